package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/results"
)

// This file sets every policy against LRU on one trace, at several capacities.

// cuts gives each policy's gain at each capacity of a line, with every trainer. Unless the label is "", it leaves
// a row for the summary of the traces.
func (p *publisher) cuts(label, line string) (string, error) {
	t, err := p.tryTrainers(line, "")
	if err != nil {
		return "", err
	}
	text := quoted(t.commands...) + cutsTable(t.report)
	if label != "" {
		text += leftRow(headlinesTable, traceRow(label, t.report))
	}
	return text, nil
}

// cutsTable has the policies by their mean gain, and under them LRU's own score and how dqn fares.
func cutsTable(report *results.Report) string {
	boards := report.Boards()
	s := render.Section{Header: []string{"gain on lru"}}
	levels := []string{"lru's " + boards[0].Scoring.Metric}
	for _, b := range boards {
		s.Header = append(s.Header, "at "+b.Scenario["capacity"])
		levels = append(levels, render.Number(scoreOf(&b, b.Row(experiment.LRUName)).Mean))
	}
	s.Header = append(s.Header, "mean")
	for _, policy := range byMeanGain(boards, rivalsOfLRU(&boards[0])) {
		s.Rows = append(s.Rows, cutsRow(boards, policy))
	}
	s.Rows = append(s.Rows, append(levels, ""))
	s.Notes = []string{fmt.Sprintf("The wins, ties and losses of %s against the best baseline of each capacity: %s.",
		learned, tally(report, learned))}
	return markdown(s)
}

func rivalsOfLRU(b *results.Board) (policies []string) {
	for _, row := range b.Rows {
		policies = append(policies, row.Policy)
	}
	return slices.DeleteFunc(policies, func(policy string) bool { return policy == experiment.LRUName })
}

func cutsRow(boards []results.Board, policy string) []string {
	first := boards[0].Row(policy)
	row := []string{marked(first)}
	if first.Rank == 0 {
		caveat, _, _ := strings.Cut(first.Runs[0].Caveat, ":")
		row[0] += ", " + cmp.Or(caveat, first.Note)
	}
	gains := gainsOf(boards, policy)
	for _, gain := range gains {
		row = append(row, render.Percent(gain))
	}
	return append(row, meanPercent(gains))
}
