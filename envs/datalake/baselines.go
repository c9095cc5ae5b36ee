package datalake

import (
	"context"
	"math"

	"github.com/cachegym/cachegym/env"
)

func baseline(name, summary string, evicts order, stores func(l *lake, f *file) bool) env.Baseline {
	return env.Baseline{
		Name: name, Summary: summary, Deterministic: name != "random",
		Play: func(ctx context.Context, e env.Env, seed int64) error {
			return e.(*lake).play(ctx, seed, evicts, stores)
		},
	}
}

func fromRequest(n int32) func(*lake, *file) bool {
	return func(_ *lake, f *file) bool { return f.count >= n }
}

func byChance(l *lake, _ *file) bool { return l.Rand.IntN(2) == 0 }

func baselines() []env.Baseline {
	return []env.Baseline{
		baseline("lru", "store everything, and evict the least recent", leastRecent, fromRequest(1)),
		baseline("lfu", "store everything, and evict the least requested", leastFrequent, fromRequest(1)),
		baseline("size-big", "store everything, and evict the biggest", biggest, fromRequest(1)),
		baseline("size-small", "store everything, and evict the smallest", smallest, fromRequest(1)),
		baseline("second-hit", "store on a file's second request, with LRU", leastRecent, fromRequest(2)),
		baseline("third-hit", "store on a file's third request, with LRU", leastRecent, fromRequest(3)),
		baseline("random", "store half of the misses, with LRU", leastRecent, byChance),
		{
			Name:          "infinite",
			Summary:       "a cache with no limit on space or bandwidth; it bounds the throughput, but not the score",
			Advantage:     "it has no limit on space or bandwidth, and is no bound on the score",
			Deterministic: true,
			Play:          playInfinite,
		},
	}
}

func playInfinite(ctx context.Context, e env.Env, seed int64) error {
	l := e.(*lake)
	defer func(capacity, high int64, bandwidth float64) {
		l.capacity = capacity
		l.high = high
		l.bandwidth = bandwidth
	}(l.capacity, l.high, l.bandwidth)
	l.capacity = math.MaxInt64
	l.high = math.MaxInt64
	l.bandwidth = math.Inf(1)
	return l.play(ctx, seed, leastRecent, fromRequest(1))
}

// play serves a whole episode and builds no observations.
func (l *lake) play(ctx context.Context, seed int64, evicts order, stores func(*lake, *file) bool) error {
	workloadSeed, err := l.Reseed(seed)
	if err != nil {
		return err
	}
	for l.begin(workloadSeed, evicts); l.now < len(l.ids) && (l.now%4096 != 0 || ctx.Err() == nil); {
		l.ReportProgress(l.now, len(l.ids))
		id, storable := l.serve()
		if storable && stores(l, &l.table[id]) {
			l.admit(id)
		}
	}
	return ctx.Err()
}
