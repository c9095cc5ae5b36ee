package slotcache

import (
	"context"

	"github.com/cachegym/cachegym/internal/policies/evict"
	"github.com/cachegym/cachegym/trace"
)

// requestsPerCheck are served between two looks at the context.
const requestsPerCheck = 256

// play is the fast path: it serves a whole episode and builds no observations.
func (r *replay) play(ctx context.Context, seed int64, newCache func(evict.Config) evict.Cache) error {
	err := r.beginWithoutAgent(seed)
	if err != nil {
		return err
	}
	return r.serveAll(ctx, newCache(r.cacheConfig()))
}

func (r *replay) cacheConfig() evict.Config {
	return evict.Config{
		Capacity: r.capacity,
		Sized:    r.inBytes,
		Objects:  r.requests.Objects(),
		Seed:     r.Rand.Uint64(),
		Future:   r.requests,
		Bypass:   r.bypass,
	}
}

// serveAll gives an empty cache the requests of the episode that has begun.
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
		r.ReportProgress(start, len(r.ids))
		r.now = min(start+requestsPerCheck, len(r.ids))
		if warmer != nil {
			warmer.Warm(r.ids[start:r.now])
		}
		if batcher != nil && !r.inBytes {
			for _, i := range batcher.RequestAll(r.ids[start:r.now], misses) {
				r.countMiss(start + i)
			}
			continue
		}
		for i, id := range r.ids[start:r.now] {
			if !cache.Request(id, r.room(start+i)) {
				r.countMiss(start + i)
			}
		}
	}
	return ctx.Err()
}

// serving returns the position of the request at play, for a cache that has answered so many. Without changes, now
// moves a batch at a time. With them, a delete is no call of Request.
func (r *replay) serving(answered int) int {
	if r.changes != nil {
		return r.now
	}
	return answered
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
		operation := r.clearWay(i, remover)
		if operation == trace.OpDelete {
			continue
		}
		if r.outgrows(i) {
			remover.Remove(r.ids[i])
		}
		hit := cache.Request(r.ids[i], r.room(i))
		if hit && operation == trace.OpWrite && r.inBytes {
			cache.(evict.Resizer).Resize(r.ids[i], r.room(i))
		}
		r.score(i, hit)
	}
	return ctx.Err()
}
