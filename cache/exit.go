package cache

import (
	"sync"
	"sync/atomic"
)

// mostLeavers bounds the buffers when a resize or a heavy entry evicts many.
const mostLeavers = 2 * mostWrites

// leaver is an entry that the policy has let go, and that is still in the map.
type leaver[K comparable] struct {
	entryName[K]
	cause Cause
}

// exit takes the leavers of one batch out of the map. That needs none of the policy's tables, so a writer
// can do it while the worker goes on to the next batch.
type exit[K comparable, V any] struct {
	cache *Cache[K, V]
	// waiting reports that there are leavers.
	waiting   atomic.Bool
	evictions atomic.Int64

	mutex   sync.Mutex
	leavers []leaver[K]
	// weight is that of the batch's stores, which count as backlog until the leavers have gone.
	weight int64
}

// handOver takes the leavers of a batch, and returns an empty buffer. It first discards any earlier ones.
func (x *exit[K, V]) handOver(leavers []leaver[K], weight int64) []leaver[K] {
	x.mutex.Lock()
	defer x.mutex.Unlock()
	x.discard()
	empty := x.leavers
	x.leavers = leavers
	x.weight = weight
	x.waiting.Store(true)
	return empty
}

// clear returns when every leaver that has been handed over is gone.
func (x *exit[K, V]) clear() {
	x.mutex.Lock()
	defer x.mutex.Unlock()
	x.discard()
}

// help discards the leavers, unless there are none or another goroutine is at it.
func (x *exit[K, V]) help() {
	if x.waiting.Load() && x.mutex.TryLock() {
		x.discard()
		x.mutex.Unlock()
	}
}

func (x *exit[K, V]) discard() {
	if !x.waiting.Load() {
		return
	}
	x.waiting.Store(false)
	var removed, evicted int64
	for i, l := range x.leavers {
		x.warmAhead(i)
		if x.cache.discard(l.key, l.version, l.cause) {
			removed++
			if l.cause == Evicted {
				evicted++
			}
		}
	}
	x.evictions.Add(evicted)
	x.cache.queue.finish(x.weight, removed)
	clear(x.leavers)
	x.leavers = x.leavers[:0]
}
