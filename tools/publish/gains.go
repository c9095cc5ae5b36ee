package main

import (
	"cmp"
	"slices"

	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/results"
)

// This file sums up the trainers on a set of traces.

// gainsOf returns a policy's gain on each board.
func gainsOf(boards []results.Board, policy string) (gains []float64) {
	for _, b := range boards {
		gains = append(gains, b.Row(policy).Gain)
	}
	return gains
}

// heuristicsByGain returns the baselines that are ranked on every board, from the highest mean gain down.
func heuristicsByGain(boards []results.Board) (names []string) {
	for _, row := range boards[0].Rows {
		isUnranked := func(b results.Board) bool { return b.Row(row.Policy) == nil || b.Row(row.Policy).Rank == 0 }
		if !isTrained(row) && !slices.ContainsFunc(boards, isUnranked) {
			names = append(names, row.Policy)
		}
	}
	return byMeanGain(boards, names)
}

// byMeanGain sorts some policies, from the highest mean gain down.
func byMeanGain(boards []results.Board, names []string) []string {
	mean := func(policy string) float64 { return results.EstimateOf(gainsOf(boards, policy)).Mean }
	slices.SortStableFunc(names, func(x, y string) int { return cmp.Compare(mean(y), mean(x)) })
	return names
}

// gains gives the mean and the worst gain of each trainer and of the strongest heuristics, and then each case.
func (p *publisher) gains(lines ...string) (string, error) {
	var all trial
	var boards []results.Board
	for _, line := range lines {
		t, err := p.tryTrainers(line, "")
		if err != nil {
			return "", err
		}
		all.commands = append(all.commands, t.commands...)
		all.presets = t.presets
		boards = append(boards, t.report.Boards()...)
	}
	eachCase, err := all.gainsByCase(boards)
	return quoted(all.commands...) + gainsByPolicy(boards, all.presets) + "\n" + eachCase, err
}

func gainsByPolicy(boards []results.Board, presets []string) string {
	const mostHeuristics = 4
	s := render.Section{Header: []string{"policy", "mean gain on lru", "worst gain", "worst case"}}
	add := func(name string, gains []float64) {
		worst := slices.Min(gains)
		worstCase := caseName(&boards[slices.Index(gains, worst)])
		s.Rows = append(s.Rows, []string{name, meanPercent(gains), render.Percent(worst), worstCase})
	}
	heuristics := heuristicsByGain(boards)
	for _, policy := range slices.Concat(presets, heuristics[:min(len(heuristics), mostHeuristics)]) {
		add(policy, gainsOf(boards, policy))
	}
	var bestOfEach []float64
	for _, b := range boards {
		bestOfEach = append(bestOfEach, bestOf(&b, false).Gain)
	}
	add("the best baseline of each case", bestOfEach)
	return markdown(s)
}

func (t *trial) gainsByCase(boards []results.Board) (string, error) {
	s := render.Section{Header: slices.Concat([]string{"case"}, t.presets, []string{"best baseline", "its gain"})}
	for _, b := range boards {
		trainers, err := t.trainerRows(&b)
		if err != nil {
			return "", err
		}
		row := []string{caseName(&b)}
		for _, trainer := range trainers {
			row = append(row, render.Percent(trainer.Gain))
		}
		rival := bestOf(&b, false)
		s.Rows = append(s.Rows, append(row, rival.Policy, render.Percent(rival.Gain)))
	}
	return markdown(s), nil
}

// traceRow sums up the cases of a set of traces.
func traceRow(label string, report *results.Report) []string {
	boards := report.Boards()
	best := heuristicsByGain(boards)[0]
	var bestOfEach []float64
	for _, b := range contests(report) {
		bestOfEach = append(bestOfEach, bestOf(&b, false).Gain)
	}
	learner := func(policy string) string {
		return meanPercent(gainsOf(boards, policy)) + " (" + tally(report, policy) + ")"
	}
	return []string{
		label, learner(learned), learner(scratchLearned), meanPercent(gainsOf(boards, best)) + " (" + best + ")",
		meanPercent(bestOfEach),
	}
}
