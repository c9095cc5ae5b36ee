package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/benchmark"
	"github.com/cachegym/cachegym/internal/policies/slots"
)

// This file has the blocks of the benchmark's page. Their folder of data is the one that make benchmark fills, with
// the traces and the example's model.

const (
	benchmarkPage = "benchmark"
	exampleModel  = "imitation.safetensors"
	// headlineRivals is how many of the heuristics the README shows.
	headlineRivals = 3
)

// benchmarkLearners are all in the README, with these descriptions.
var benchmarkLearners = []struct{ policy, description string }{
	{"qtable", "from random weights"},
	{"bandit", "from random weights"},
	{scratchLearned, "from random weights"},
	{learned, "pretrained on generated workloads"},
	{smallLearned, "pretrained on generated workloads"},
	{exampleModel, "the example; pretrained on the train split, and frozen"},
}

// benchmarkLine is the command for the learners and every heuristic.
func benchmarkLine() (string, error) {
	d, err := env.Lookup(slots.EnvID)
	if err != nil {
		return "", err
	}
	var policies []string
	for _, learner := range benchmarkLearners {
		policies = append(policies, learner.policy)
	}
	for _, baseline := range d.Baselines {
		if !baseline.Bound {
			policies = append(policies, baseline.Name)
		}
	}
	return withPolicies("benchmark --data-dir traces --out runs", policies...), nil
}

// benchmarkResult passes by the store of outputs, which would miss a change of the model. The command keeps its own
// runs, and shows its progress.
func (p *publisher) benchmarkResult() (result *benchmark.Result, line string, err error) {
	line, err = benchmarkLine()
	if err != nil {
		return nil, "", err
	}
	binary, err := filepath.Abs(p.binary)
	if err != nil {
		return nil, "", err
	}
	command := exec.Command(binary, append(strings.Fields(line), "--format", "json")...)
	command.Dir = p.data
	command.Stderr = os.Stderr
	out, err := command.Output()
	if err != nil {
		return nil, "", fmt.Errorf("%s: %w; make benchmark prepares what it needs", line, err)
	}
	err = json.Unmarshal(out, &result)
	return result, line, err
}

// benchmarkScores gives the table of all policies, and leaves the README's rows.
func (p *publisher) benchmarkScores() (string, error) {
	result, line, err := p.benchmarkResult()
	if err != nil {
		return "", err
	}
	table := result.ScoreTable()
	table.Title = ""
	table.Notes = append(table.Notes, fmt.Sprintf("This is version %d of the benchmark.", result.BenchmarkVersion))
	text := quoted(line) + markdown(table)
	for _, row := range headlineRows(result) {
		text += leftRow(benchmarkTable, row)
	}
	return text, nil
}

func (p *publisher) benchmarkTraces() (string, error) {
	result, _, err := p.benchmarkResult()
	if err != nil {
		return "", err
	}
	table := result.TraceTable()
	table.Title = ""
	return markdown(table), nil
}

// learnerDescription is empty for a policy that is no learner.
func learnerDescription(policy string) string {
	for _, learner := range benchmarkLearners {
		if learner.policy == policy {
			return learner.description
		}
	}
	return ""
}

// headlineScores picks the learners, the best heuristics and the picks in hindsight, from the highest mean down.
func headlineScores(result *benchmark.Result) (scores []benchmark.Score, bestHeuristic string) {
	var heuristics []string
	for _, s := range result.Scores {
		isRival := s.Rank > 0 && learnerDescription(s.Policy) == "" && len(heuristics) < headlineRivals
		if isRival {
			heuristics = append(heuristics, s.Policy)
		}
		if isRival || s.Hindsight || learnerDescription(s.Policy) != "" {
			scores = append(scores, s)
		}
	}
	slices.SortStableFunc(scores, func(x, y benchmark.Score) int { return cmp.Compare(y.Mean, x.Mean) })
	return scores, heuristics[0]
}

func headlineRows(result *benchmark.Result) (rows [][]string) {
	scores, bestHeuristic := headlineScores(result)
	for _, s := range scores {
		description := cmp.Or(learnerDescription(s.Policy), "a heuristic")
		if s.Hindsight {
			description = "not ranked: its settings are picked in hindsight"
		}
		lead := "0"
		if s.Policy != bestHeuristic {
			lead = leadText(result.Between(s.Policy, bestHeuristic))
		}
		rows = append(rows, []string{
			shortName(s.Policy), description,
			benchmark.Figure(s.Mean), benchmark.Span(s.Low, s.High), benchmark.Figure(s.IQM), lead,
		})
	}
	return rows
}

func shortName(policy string) string { return strings.Replace(policy, ".safetensors", "", 1) }

func leadText(c benchmark.Comparison) string {
	return fmt.Sprintf("%s (p = %s)", benchmark.Figure(c.Difference), benchmark.Figure(c.P))
}
