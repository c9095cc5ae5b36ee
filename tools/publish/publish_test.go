package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/results"
)

// reportOf takes each policy's miss ratios, one for each seed. Nothing is pretrained.
func reportOf(scores map[string][]float64) *results.Report {
	var report results.Report
	for policy, values := range scores {
		for seed, value := range values {
			run := results.Run{
				Env:     "slotcache-v0",
				Board:   "b",
				Policy:  policy,
				Seed:    int64(seed),
				Scoring: env.Scoring{Metric: "m", Reference: "lru"},
				Metrics: map[string]float64{"m": value},
			}
			if policy == scratchLearned || slices.Contains(trainerNames, policy) {
				run.Kernel = "any"
			}
			if policy == "picked" {
				run.Hindsight = true
				run.Advantage = "it was picked afterwards"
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

func TestAPickInHindsightIsARivalAndIsMarked(t *testing.T) {
	report := reportOf(map[string][]float64{"arc": {0.5}, "picked": {0.2}, learned: {0.3}})
	for i, run := range report.Runs {
		report.Runs[i].Pretrained = run.Policy == learned
	}
	got := strings.Join(contestRow("case", &contests(report)[0]), " | ")
	if want := "case | m | 0.3000 (dqn, pretrained) | 0.2000 (picked, hindsight) | loss"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if err := checkRivals(reportOf(map[string][]float64{"arc": {0.5}, learned: {0.3}}), report); err == nil {
		t.Error("a table passed without it")
	}
}

func TestTheHeadlineHasBothTwinsAndBothKindsOfRival(t *testing.T) {
	report := reportOf(map[string][]float64{
		"lru": {0.5}, "arc": {0.45}, "picked": {0.35}, learned: {0.3}, scratchLearned: {0.4},
	})
	got := strings.Join(traceRow("set", report), " | ")
	if want := "set | 40.0% (1, 0, 0) | 20.0% (0, 0, 1) | 10.0% (arc) | 30.0%"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
