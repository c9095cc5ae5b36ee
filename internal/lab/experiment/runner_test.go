package experiment

import (
	"context"
	"errors"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/results"
)

var flood = settings{"workload": "flood", "capacity": "5", "requests": "60"}

// listPlayedBy returns three seeds of a deterministic baseline on the flood, with its Play replaced.
func listPlayedBy(t *testing.T, play func(ctx context.Context, e env.Env, seed int64) error) *JobList {
	list := listOf(t, with(planOf("slotcache-v0", flood, "lru"), func(p *Plan) { p.Seeds = Seeds(1, 3) }))
	for i := range list.Jobs {
		list.Jobs[i].policy.baseline = &env.Baseline{Play: play}
	}
	return list
}

func playSuggested(ctx context.Context, e env.Env, seed int64) error {
	return env.Play(ctx, e, seed, func(o *env.Observation) int { return o.Suggested })
}

func mustRun(t *testing.T, r Runner, list *JobList) []results.Run {
	t.Helper()
	report, err := r.Run(t.Context(), list)
	must(t, err)
	return report.Runs
}

func TestSeedsWithOneOutcomeArePlayedOnce(t *testing.T) {
	plays := 0
	runs := mustRun(t, Runner{}, listPlayedBy(t, func(ctx context.Context, e env.Env, seed int64) error {
		plays++
		return playSuggested(ctx, e, seed)
	}))
	if plays != 1 || len(runs) != 3 {
		t.Fatalf("%d runs took %d plays", len(runs), plays)
	}
	for i, run := range runs {
		if run.Seed != int64(i+1) || run.Metrics["misses"] != 60 {
			t.Errorf("run %d has the seed %d and %v", i, run.Seed, run.Metrics)
		}
	}
}

func TestAFailureIsReportedInItsRunAndNotStored(t *testing.T) {
	for words, play := range map[string]func(context.Context, env.Env, int64) error{
		"out of luck":        func(context.Context, env.Env, int64) error { return errors.New("out of luck") },
		"internal error: oh": func(context.Context, env.Env, int64) error { panic("oh") },
	} {
		folder := t.TempDir()
		run := mustRun(t, Runner{Folder: folder}, listPlayedBy(t, play))[0]
		files, _ := os.ReadDir(folder)
		if !strings.Contains(run.Error, words) || len(run.Metrics) != 0 || len(files) != 0 {
			t.Errorf("got %q with %v, and %d files", run.Error, run.Metrics, len(files))
		}
	}
	for _, metrics := range []map[string]float64{{}, {"score": 1, "other": math.NaN()}, {"score": math.Inf(1)}} {
		if checkMetrics(&results.Run{Scoring: env.Scoring{Metric: "score"}, Metrics: metrics}) == nil {
			t.Errorf("%v passes for a score", metrics)
		}
	}
}

func TestResumingRedoesOnlyWhatIsMissingOrDamaged(t *testing.T) {
	runner := Runner{Folder: t.TempDir(), Resume: true, Threads: 1}
	plays := 0
	list := listPlayedBy(t, func(ctx context.Context, e env.Env, seed int64) error {
		plays++
		return playSuggested(ctx, e, seed)
	})
	for i := range list.Jobs {
		list.Jobs[i].seedless = false
	}
	mustRun(t, runner, list)
	err := errors.Join(os.Remove(runner.pathOf(&list.Jobs[0])), os.Truncate(runner.pathOf(&list.Jobs[2]), 20))
	must(t, err)
	runs := mustRun(t, runner, list)
	if plays != 3+2 || len(runs) != 3 {
		t.Errorf("%d plays gave %d runs", plays, len(runs))
	}
	stored, err := LoadStored([]string{runner.Folder}, "slotcache-v0")
	if err != nil || len(stored.Runs) != 3 {
		t.Errorf("the folder gives %v, %v", stored, err)
	}
	_, err = LoadStored([]string{runner.Folder}, "icn-v0")
	if err == nil || !strings.Contains(err.Error(), "no finished runs of icn-v0") {
		t.Errorf("asking for another environment gives %v", err)
	}
}

func TestAnInterruptedRunIsDroppedAndTheFinishedOnesStay(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	list := listPlayedBy(t, func(_ context.Context, e env.Env, seed int64) error {
		if seed == EpisodeSeed(2, 0) {
			cancel()
		}
		return playSuggested(t.Context(), e, seed)
	})
	for i := range list.Jobs {
		list.Jobs[i].seedless = false
	}
	report, err := Runner{Threads: 1}.Run(ctx, list)
	if !errors.Is(err, context.Canceled) || len(report.Runs) != 1 || report.Runs[0].Seed != 1 {
		t.Errorf("got %d runs and %v", len(report.Runs), err)
	}
}

func TestScoringSeedsAreDistinctAndAboveThoseOfTraining(t *testing.T) {
	seen := map[int64]bool{}
	for _, seed := range []int64{0, 1, 2, 1 << 50} {
		for number := range 100 {
			episode := EpisodeSeed(seed, number)
			if episode < 1<<52 || episode >= 1<<53 || seen[episode] {
				t.Fatalf("episode %d of seed %d gets %d", number, seed, episode)
			}
			seen[episode] = true
		}
	}
}
