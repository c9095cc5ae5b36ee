package slotcache

import (
	"context"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/evict"
	"github.com/cachegym/cachegym/internal/policies/popularity"
)

func replayOf(e env.Env) *replay { return e.(interface{ shared() *replay }).shared() }

func baselines() []env.Baseline {
	var all []env.Baseline
	for _, p := range evict.Policies {
		all = append(all, env.Baseline{
			Name: p.Name, Summary: p.Summary, Bound: p.Bound, Deterministic: !p.Random, Parameters: p.Parameters,
			Unfit: func(e env.Env) string { return replayOf(e).unfit(p) },
			Play:  func(ctx context.Context, e env.Env, seed int64) error { return replayOf(e).play(ctx, seed, p.New) },
		})
	}
	return append(all, popularityBaseline, windowMeanBaseline)
}

// popularityBaseline learns by itself, and not from transitions.
var popularityBaseline = env.Baseline{
	Name: "popularity", Summary: "a network predicts the next window's popularity from the last four", OnRequest: true,
	Parameters: map[string]float64{
		"past_windows": popularity.PastWindows, "hidden_units": popularity.HiddenUnits,
		"validation_share": popularity.ValidationShare, "learning_rate": popularity.LearningRate,
	},
	Unfit: func(e env.Env) string { return replayOf(e).unfit(evict.Policy{ObjectsOnly: true}) },
	Play: func(ctx context.Context, e env.Env, seed int64) error {
		r := replayOf(e)
		return r.play(ctx, seed, func(c evict.Config) evict.Cache {
			r.predictor = popularity.NewCache(int(min(c.Capacity, int64(c.Objects))), c.Objects, r.window, c.Seed)
			return r.predictor
		})
	},
}

// windowMeanBaseline shows how much of popularity's gain needs no network.
var windowMeanBaseline = env.Baseline{
	Name: "window-mean", Summary: "popularity's cache, with the mean of the last four windows in place of the network",
	OnRequest: true, Deterministic: true,
	Parameters: map[string]float64{"past_windows": popularity.PastWindows},
	Unfit:      popularityBaseline.Unfit,
	Play: func(ctx context.Context, e env.Env, seed int64) error {
		r := replayOf(e)
		return r.play(ctx, seed, func(c evict.Config) evict.Cache {
			return popularity.NewMeanCache(int(min(c.Capacity, int64(c.Objects))), c.Objects, r.window)
		})
	},
}

func popularityWindow(o env.Options, capacity int64) int {
	const onShift, perObject, least, most = 20_000, 20, 1000, 1 << 24
	if o.IsSet("window") {
		return o.Int("window")
	}
	if o.Text("workload") == "shift" {
		return onShift
	}
	return max(least, perObject*int(min(capacity, most)))
}

func (r *replay) unfit(p evict.Policy) string {
	switch {
	case p.ObjectsOnly && r.inBytes:
		return "it does not handle a capacity in bytes"
	case p.Bound && r.countsBytes:
		return "it bounds misses, not missed bytes"
	}
	return ""
}
