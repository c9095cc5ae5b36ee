package chunkcache

import (
	"context"
	"strconv"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/chunks"
)

// rule is a baseline. before, unless nil, runs before a request is served, and
// after decides what to admit.
type rule struct{ before, after func() }

func baseline(name, summary string, newRule func(*chunkCache) rule) env.Baseline {
	return env.Baseline{
		Name: name, Summary: summary, Deterministic: name != "random",
		Play: func(ctx context.Context, e env.Env, seed int64) error {
			return e.(*chunkCache).play(ctx, seed, newRule)
		},
	}
}

func knapsackBaseline(planEvery int) env.Baseline {
	planner := baseline("knapsack", "plan on the window's requests, every 25, and load the plan for free",
		func(c *chunkCache) rule { return followPlans(c, planEvery) })
	planner.Advantage = "it loads any object's chunks for free"
	planner.Unfit = func(e env.Env) string { return unfitToPlan(e, planEvery) }
	planner.Parameters = map[string]float64{"plan_every": float64(planEvery)}
	planner.Tunable = []env.Option{{
		Name: "plan_every", Kind: env.Int, Default: strconv.Itoa(defaultPlanEvery), Min: 1, Max: 1e9,
		Doc: "the requests from one plan to the next",
	}}
	planner.Tune = func(o env.Options) (env.Baseline, error) { return knapsackBaseline(o.Int("plan_every")), nil }
	return planner
}

func baselines() []env.Baseline {
	optimum := baseline(
		"static-optimum",
		"the best fixed contents for the true popularity, loaded for free",
		holdOptimum,
	)
	optimum.Bound, optimum.Unfit = true, unfitForOptimum
	var all []env.Baseline
	for _, b := range chunks.Baselines {
		all = append(all, baseline(b.Name, b.Summary, following(b)))
	}
	return append(all, knapsackBaseline(defaultPlanEvery), optimum)
}

// play serves a whole episode and builds no observations.
func (c *chunkCache) play(ctx context.Context, seed int64, newRule func(*chunkCache) rule) error {
	const requestsPerCheck = 256
	workloadSeed, err := c.Reseed(seed)
	if err != nil {
		return err
	}
	c.begin(workloadSeed)
	r := newRule(c)
	for c.now < c.length {
		if c.now%requestsPerCheck == 0 && ctx.Err() != nil {
			break
		}
		c.takeRequest()
		if r.before != nil {
			r.before()
		}
		c.serve()
		r.after()
	}
	return ctx.Err()
}

// following plays a baseline that a live node can run too.
func following(b chunks.Baseline) func(*chunkCache) rule {
	return func(c *chunkCache) rule {
		admission := b.New(&c.node, &c.service, c.Rand)
		return rule{after: func() { admission.Admit(c.requested) }}
	}
}
