package experiment

import (
	"context"
	"testing"
	"time"

	"github.com/cachegym/cachegym/env"
	_ "github.com/cachegym/cachegym/envs"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

func TestEveryEnvironmentSaysHowFarItsEpisodeIs(t *testing.T) {
	for _, id := range env.IDs() {
		options := envcheck.Small(id)
		if options["requests"] != "" {
			options["requests"] = "5000"
		} else {
			options["days"] = "100"
		}
		e := envcheck.Make(t, id, options)
		d, _ := env.Lookup(id)
		envcheck.Baseline(t, e, d.Scoring.Reference, 1)
		envcheck.Near(t, id+" after a baseline", e.(env.ProgressReporter).EpisodeShare(), 1, 0.1)
		envcheck.Reset(t, e)
		envcheck.Near(t, id+" after a reset", e.(env.ProgressReporter).EpisodeShare(), 0, 0.1)
		envcheck.Suggested(t, e, 1)
		envcheck.Near(t, id+" after an agent", e.(env.ProgressReporter).EpisodeShare(), 1, 0.1)
	}
}

// Each plan is one run that would take many minutes. It is stopped once it has been seen to move.
func TestProgressMovesBeforeAnyRunEnds(t *testing.T) {
	for _, plan := range []Plan{
		{Env: "icn-v0", Options: map[string]string{"requests": "1000000000"}, Policies: []string{"qtable"}},
		{Env: "icn-v0", Options: map[string]string{"requests": "1000000000"}, Policies: []string{"q-lru"}},
		{Env: "chunkcache-v0", Steps: 1e10, Policies: []string{"qtable"}},
	} {
		plan.Seeds = []int64{1}
		jobList := listOf(t, plan)
		ctx, stop := context.WithTimeout(t.Context(), time.Minute)
		moved := false
		runner := Runner{Progress: func(finished int, share float64) {
			if finished == 0 && share > 0 && share < 1 {
				moved = true
				stop()
			}
		}}
		_, err := runner.Run(ctx, jobList)
		stop()
		if !moved {
			t.Errorf("%v on %s never moved: %v", plan.Policies, plan.Env, err)
		}
	}
}
