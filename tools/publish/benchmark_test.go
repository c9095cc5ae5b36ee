package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/lab/benchmark"
	"github.com/cachegym/cachegym/results"
)

func TestTheReadmeShowsEveryLearnerAndTheBestRivals(t *testing.T) {
	result := &benchmark.Result{
		Scores: []benchmark.Score{
			{Policy: exampleModel, Rank: 1, Mean: 0.6, Low: 0.5, High: 0.7, IQM: 0.65},
			{Policy: "a", Rank: 2, Mean: 0.4},
			{Policy: "b", Rank: 3, Mean: 0.3},
			{Policy: "c", Rank: 4, Mean: 0.2},
			{Policy: "d", Rank: 5, Mean: 0.1},
			{Policy: "qtable", Rank: 6},
			{Policy: "belady", Bound: true, Mean: 1},
			{Policy: "picked", Hindsight: true, Mean: 0.5},
		},
		Comparisons: []benchmark.Comparison{{Policy: "a", Other: "qtable", Difference: 0.4, P: 0.25}},
	}
	rows := headlineRows(result)
	var names []string
	for _, row := range rows {
		names = append(names, row[0])
	}
	if !slices.Equal(names, []string{"imitation", "picked", "a", "b", "c", "qtable"}) {
		t.Fatalf("got %q", names)
	}
	if fmt.Sprint(rows[0][2:5]) != "[0.600 0.500 to 0.700 0.650]" || !strings.Contains(rows[0][1], "pretrained") ||
		!strings.Contains(rows[1][1], "hindsight") || rows[5][5] != "-0.400 (p = 0.250)" {
		t.Errorf("got %q", rows)
	}
}

func TestCountsAreScoredOnlyIfTheirReferencesAreOurs(t *testing.T) {
	c := benchmark.Case{Trace: "t", Share: "1%", Capacity: 7}
	lru := results.Run{Policy: "lru", Metrics: map[string]float64{"misses": 100}}
	result := &benchmark.Result{
		Bound: "belady",
		Cases: []benchmark.Case{c, {Trace: "uncounted"}},
		Runs:  []benchmark.Run{{Run: lru, Trace: "t", Share: "1%"}},
	}
	counts := map[countKey]float64{{"t", "lru", "7"}: 100, {"t", "belady", "7"}: 60, {"t", "theirs", "7"}: 90}
	if scores, err := scoresFromCounts(result, counts, "theirs"); err != nil || len(scores) != 1 || scores[c] != 0.25 {
		t.Errorf("got %v and %v", scores, err)
	}
	counts[countKey{"t", "lru", "7"}]++
	if _, err := scoresFromCounts(result, counts, "theirs"); err == nil {
		t.Error("the counts of other requests were taken")
	}
}

func TestTheBenchmarkIsWrittenOnlyWhenItIsNamed(t *testing.T) {
	p := &publisher{pages: allPages}
	usual, _ := p.choose(nil)
	named, _ := p.choose([]string{benchmarkPage})
	if len(usual) != len(allPages)-1 || slices.Contains(usual, benchmarkPage) || len(named) != 1 {
		t.Errorf("got %q and %q", usual, named)
	}
}
