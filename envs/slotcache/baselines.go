package slotcache

import (
	"context"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/evict"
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
	return all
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

// play is the fast path: it serves a whole episode and builds no observations.
func (r *replay) play(ctx context.Context, seed int64, newCache func(evict.Config) evict.Cache) error {
	const requestsPerCheck = 1 << 16
	workloadSeed, err := r.Reseed(seed)
	if err == nil {
		err = r.load(workloadSeed)
	}
	if err != nil {
		return err
	}
	cache := newCache(evict.Config{
		Capacity: r.capacity, Sized: r.inBytes, Objects: r.requests.Objects(), Seed: r.Rand.Uint64(), Future: r.requests, Bypass: r.bypass,
	})
	for r.now < len(r.ids) && ctx.Err() == nil {
		start := r.now
		r.now = min(start+requestsPerCheck, len(r.ids))
		for i, id := range r.ids[start:r.now] {
			if !cache.Request(id, r.room(start+i)) {
				r.countMiss(start + i)
			}
		}
	}
	return ctx.Err()
}
