package slotcache

import (
	"context"

	"github.com/cachegym/cachegym/internal/policies/evict"
	"github.com/cachegym/cachegym/trace"
)

// requestsPerCheck are served between two looks at the context.
const requestsPerCheck = 256

// play is the fast path: it serves a whole episode and builds no observations. The parameters are those of the
// policy, and of any admission in front of it.
func (r *replay) play(
	ctx context.Context, seed int64, parameters map[string]float64, newCache func(evict.Config) evict.Cache,
) error {
	err := r.beginWithoutAgent(seed)
	if err != nil {
		return err
	}
	config := r.cacheConfig()
	config.Parameters = parameters
	return r.serveAll(ctx, admissionOf(parameters).inFrontOf(newCache, config, r))
}

func (r *replay) cacheConfig() evict.Config {
	config := evict.Config{
		Capacity: r.capacity,
		Sized:    r.inBytes,
		Objects:  r.requests.Objects(),
		Seed:     r.Rand.Uint64(),
		Future:   r.requests,
		Bypass:   r.bypass,
	}
	if r.cost.IsGiven() {
		config.Cost = func() float64 { return r.costs[r.now] }
	}
	return config
}

// serveAll gives an empty cache the requests of the episode that has begun. During each call of Request, now is
// the position of that request.
func (r *replay) serveAll(ctx context.Context, cache evict.Cache) error {
	r.refuser, _ = cache.(evict.Refuser)
	if r.changes != nil {
		return r.playChanges(ctx, cache)
	}
	warmer, _ := cache.(evict.Warmer)
	batcher, _ := cache.(evict.Batcher)
	misses := make([]int, 0, requestsPerCheck)
	for r.now < len(r.ids) && ctx.Err() == nil {
		start := r.now
		end := min(start+requestsPerCheck, len(r.ids))
		r.ReportProgress(start, len(r.ids))
		if warmer != nil {
			warmer.Warm(r.ids[start:end])
		}
		if batcher != nil && !r.inBytes {
			for _, i := range batcher.RequestAll(r.ids[start:end], misses) {
				r.countMiss(start + i)
			}
		} else {
			r.serveEach(cache, end)
		}
		r.now = end
	}
	return ctx.Err()
}

// serveEach plays the requests from now up to end, one by one.
func (r *replay) serveEach(cache evict.Cache, end int) {
	ids := r.ids[:end]
	for i := r.now; i < len(ids); i++ {
		r.now = i
		room := r.room(i)
		if cache.Request(ids[i], room) {
			continue
		}
		r.countMiss(i)
		if room > r.capacity {
			r.countUnstored(i)
		}
	}
}

// playChanges is play for a trace with writes, deletes or expiry.
func (r *replay) playChanges(ctx context.Context, cache evict.Cache) error {
	remover, follows := cache.(evict.Remover)
	if !follows {
		return r.playBound(ctx)
	}
	for ; r.now < len(r.ids); r.now++ {
		i := r.now
		if i%requestsPerCheck == 0 && ctx.Err() != nil {
			break
		}
		r.ReportProgress(i, len(r.ids))
		if r.applyRemovals(i, remover) == trace.OpDelete {
			continue
		}
		if r.outgrows(i) {
			remover.Remove(r.ids[i])
		}
		hit := cache.Request(r.ids[i], r.room(i))
		if hit && r.overwrites(i) && r.inBytes {
			r.writes.isResizing = true
			cache.(evict.Resizer).Resize(r.ids[i], r.room(i))
			r.writes.isResizing = false
		}
		r.score(i, hit)
	}
	return ctx.Err()
}
