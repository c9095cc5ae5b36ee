package main

import (
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/results"
)

// This file sets the learners against their rivals.

func isTrained(r results.Row) bool { return r.Runs[0].Kernel != "" }

// marked returns a row's policy, and says so if it is pretrained.
func marked(r *results.Row) string {
	if r.Runs[0].Pretrained {
		return r.Policy + ", pretrained"
	}
	return r.Policy
}

// contests returns a report's boards with the picks in hindsight ranked, since a learner has to beat those too.
// If some learners are named, the others are left out.
func contests(report *results.Report, learners ...string) []results.Board {
	var kept results.Report
	for _, run := range report.Runs {
		if run.Hindsight {
			run.Hindsight = false
			run.Advantage = ""
			run.Policy += ", hindsight"
		}
		if run.Kernel == "" || learners == nil || slices.Contains(learners, run.Policy) {
			kept.Runs = append(kept.Runs, run)
		}
	}
	return kept.Boards()
}

// bestOf returns the highest ranked row that is trained, or the highest that is not.
func bestOf(b *results.Board, trained bool) *results.Row {
	return &b.Rows[slices.IndexFunc(b.Rows, func(r results.Row) bool { return isTrained(r) == trained })]
}

// The outcomes of a contest, for its trained policies.
const win, tie, loss = "win", "tie", "loss"

func outcome(b *results.Board) string {
	leaderIsTrained := isTrained(b.Rows[0])
	switch {
	case slices.ContainsFunc(b.Rows, func(r results.Row) bool { return r.Tied && isTrained(r) != leaderIsTrained }):
		return tie
	case leaderIsTrained:
		return win
	}
	return loss
}

// tally counts one learner's wins, ties and losses.
func tally(report *results.Report, learner string) string {
	outcomes := map[string]int{}
	for _, b := range contests(report, learner) {
		outcomes[outcome(&b)]++
	}
	return fmt.Sprintf("%d, %d, %d", outcomes[win], outcomes[tie], outcomes[loss])
}

func contestHeader(first string) []string {
	return []string{first, "metric", "best learner", "best baseline", "outcome"}
}

// contestRow sets a contest's best trained policy beside its best baseline.
func contestRow(label string, b *results.Board) []string {
	score := func(r *results.Row) string {
		return render.Number(r.Metric(b.Scoring.Metric).Mean) + " (" + marked(r) + ")"
	}
	return []string{label, b.Scoring.Metric, score(bestOf(b, true)), score(bestOf(b, false)), outcome(b)}
}

// checkRivals takes two reports of the same boards.
func checkRivals(shown, all *results.Report) error {
	boards := contests(shown)
	for i, b := range contests(all) {
		if strongest := b.Rows[0].Policy; boards[i].Row(strongest) == nil {
			return fmt.Errorf("the table for %v leaves out the strongest baseline (%s); add it to --policy",
				b.Scenario, strongest)
		}
	}
	return nil
}
