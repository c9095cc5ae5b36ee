package results_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/results"
)

var lowerThanLRU = env.Scoring{Metric: "score", Reference: "lru"}

func outsideRuns(policy string, firstSeed int64, attempts int, scores ...float64) []results.Run {
	runs := runsOf(lowerThanLRU, policy, scores...)
	for i := range runs {
		runs[i].Seed += firstSeed
		runs[i].Outside, runs[i].Attempts = true, attempts
	}
	return runs
}

func TestEasySeedsGainNothing(t *testing.T) {
	// LRU scores 0.2 on the first three seeds, and 0.6 on the others.
	report := reportOf(
		runsOf(lowerThanLRU, "lru", 0.2, 0.2, 0.2, 0.6, 0.6, 0.6),
		runsOf(lowerThanLRU, "bound", 0.1, 0.1, 0.1, 0.4, 0.4, 0.4),
		outsideRuns("easy", 0, 1, 0.24, 0.25, 0.26),
		outsideRuns("hard", 3, 1, 0.49, 0.5, 0.51),
	)
	b := report.Boards()[0]
	if b.Row("hard").Rank != 1 || b.Row("lru").Rank != 2 || b.Row("easy").Rank != 3 || b.Row("easy").Tied {
		t.Errorf("got %+v", b.Rows)
	}
	envcheck.Near(t, "the gain on easy seeds", b.Row("easy").Gain, -0.25, 1e-12)
	envcheck.Near(t, "the gap closed on hard seeds", b.Row("hard").GapClosed, 0.5, 1e-12)
	checkHas(t, written(t, report, "markdown"),
		"hard ran on 3 of the seeds, and is ranked by its lead over lru there (0.6")
}

func TestTheBestOfManyAttemptsRarelyPassesTheReference(t *testing.T) {
	const attempts, trials = 60, 200
	rng := rand.New(rand.NewPCG(1, 1))
	lru := runsOf(lowerThanLRU, "lru", 0.5, 0.5, 0.5, 0.5)
	passed := 0
	for range trials {
		// The agent is as good as LRU, and stops as soon as it is ranked ahead.
		for attempt := 1; attempt <= attempts; attempt++ {
			var scores []float64
			for range lru {
				scores = append(scores, 0.5+0.01*rng.NormFloat64())
			}
			row := reportOf(lru, outsideRuns("mine", 0, attempt, scores...)).Boards()[0].Row("mine")
			if attempt > 1 && row.Rank == 1 {
				passed++
				break
			}
		}
	}
	// Attempt n passes with a chance of 0.025/n, which adds up to 0.09 from the second to the last.
	if passed > trials*15/100 {
		t.Errorf("%d of %d agents passed", passed, trials)
	}
	better := reportOf(lru, outsideRuns("mine", 0, attempts, 0.401, 0.4, 0.402, 0.399)).Boards()[0]
	if better.Row("mine").Rank != 1 {
		t.Errorf("a clear lead is %s", better.Row("mine").Note)
	}
}

func TestCSVHasTheAttemptsAndTheTrust(t *testing.T) {
	runs := outsideRuns("mine", 0, 3, 0.5)
	runs[0].OnTrust = "it may have peeked"
	table := written(t, reportOf(runs), "csv")
	lines := strings.Split(table, "\n")
	if !strings.HasSuffix(lines[0], "tied,attempts,on_trust") || !strings.HasSuffix(lines[1], ",3,it may have peeked") {
		t.Error(table)
	}
}
