package main

import (
	"strings"
	"testing"
	"text/template"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/results"
)

func TestFillRewritesOnlyItsOwnBlocks(t *testing.T) {
	const page = "a\n<!-- results: upper \"$1 x\" -->\nstale\n<!-- end -->\n<!-- bench: b -->\nkept\n<!-- end -->\n"
	got, err := fill(page, template.FuncMap{"upper": strings.ToUpper})
	if want := strings.Replace(page, "stale\n<!-- end", "$1 X\n<!-- end 100e99bf", 1); err != nil || got != want {
		t.Errorf("got %q and %v", got, err)
	}
	if _, err := fill(page, nil); err == nil {
		t.Error("an unknown function passed")
	}
}

// reportOf takes each policy's miss ratios, one for each seed. Only dqn is trained.
func reportOf(scores map[string][]float64) *results.Report {
	var report results.Report
	for policy, values := range scores {
		for seed, value := range values {
			run := results.Run{
				Board:   "b",
				Policy:  policy,
				Seed:    int64(seed),
				Scoring: env.Scoring{Metric: "m"},
				Metrics: map[string]float64{"m": value},
			}
			if policy == learned {
				run.Kernel = "any"
			}
			report.Runs = append(report.Runs, run)
		}
	}
	return &report
}

func TestATableMustHoldItsStrongestRival(t *testing.T) {
	all := reportOf(map[string][]float64{"lru": {0.5}, "arc": {0.4}})
	err := checkRivals(reportOf(map[string][]float64{"lru": {0.5}, learned: {0.3}}), all)
	if err == nil || !strings.Contains(err.Error(), "arc") {
		t.Errorf("got %v", err)
	}
	if err := checkRivals(reportOf(map[string][]float64{"arc": {0.4}, learned: {0.3}}), all); err != nil {
		t.Error(err)
	}
}

func TestOutcomes(t *testing.T) {
	for want, ours := range map[string][]float64{win: {0.3, 0.3}, tie: {0.2, 0.5}, loss: {0.45, 0.45}} {
		b := reportOf(map[string][]float64{"arc": {0.4, 0.4}, "twin": {0.4, 0.4}, learned: ours}).Boards()[0]
		if got := outcome(&b); got != want {
			t.Errorf("%v is a %s, want a %s", ours, got, want)
		}
	}
}
