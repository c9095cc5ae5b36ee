package chunkcache

import (
	"context"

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

func baselines() []env.Baseline {
	planner := baseline("knapsack", "plan on the window's requests, every 25, and load the plan for free", followPlans)
	planner.Parameters, planner.Unfit = map[string]float64{"plan_every": planEvery}, unfitToPlan
	planner.Advantage = "it loads any object's chunks for free"
	optimum := baseline(
		"static-optimum",
		"the best fixed contents for the true popularity, loaded for free",
		holdOptimum,
	)
	optimum.Bound, optimum.Unfit = true, unfitForOptimum
	return []env.Baseline{
		baseline("none", "cache nothing", admitting(func(*chunkCache) int { return 0 })),
		baseline("lru", "admit and evict whole objects", wholeObjects(0)),
		baseline("klru-1", "LRU that admits after a hit in one virtual cache", wholeObjects(1)),
		baseline("klru-2", "LRU that admits after hits in two virtual caches in a row", wholeObjects(2)),
		baseline("admit-all", "admit every missing chunk, and evict chunks", admitting((*chunkCache).room)),
		baseline(
			"random",
			"admit a random number of the missing chunks",
			admitting(func(c *chunkCache) int { return c.Rand.IntN(c.room() + 1) }),
		),
		baseline(
			"glru",
			"admit one more chunk on each request",
			admitting(func(c *chunkCache) int { return min(1, c.room()) }),
		),
		baseline("lfu", "drop the chunks with the least count of requests times gain", leastGain(perfectLFU)),
		baseline("gdsf", "the same, with counts that age and are lost on eviction", leastGain(greedyDual)),
		planner,
		optimum,
	}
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

func admitting(action func(*chunkCache) int) func(*chunkCache) rule {
	return func(c *chunkCache) rule {
		return rule{after: func() { c.node.Admit(c.requested, action(c), chunks.TrailingChunks) }}
	}
}

// wholeObjects is k-LRU (Martina, Garetto and Leonardi, INFOCOM 2014). A stage admits
// an object only if the stage before held it already.
func wholeObjects(virtual int) func(*chunkCache) rule {
	return func(c *chunkCache) rule {
		var stages []*chunks.Prefixes
		for range virtual {
			stage := &chunks.Prefixes{}
			stage.Reset(c.capacity)
			stages = append(stages, stage)
		}
		stages = append(stages, &c.node.Prefixes)
		return rule{after: func() { admitThrough(stages, c.requested, c.objects[c.requested]) }}
	}
}

func admitThrough(stages []*chunks.Prefixes, handle chunks.Handle, object chunks.Object) {
	passed := true
	for _, stage := range stages {
		hit := stage.Held(handle) > 0
		admitted := 0
		if passed && !hit && object.Chunks <= stage.Capacity() {
			admitted = object.Chunks
		}
		stage.Admit(handle, admitted, chunks.WholeObjects)
		passed = hit
	}
}
