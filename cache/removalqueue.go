package cache

import (
	"sync"
	"sync/atomic"
)

// maxEvictedBatch bounds the buffers when a resize or a heavy entry evicts many.
const maxEvictedBatch = 2 * maxWrites

// evictedEntry is one that the policy has evicted or found expired, and that is still in the map.
type evictedEntry[K comparable] struct {
	entryRef[K]
	cause Cause
}

// removalQueue takes the evicted entries of one batch out of the map. That needs none of the policy's tables,
// so a writer can do it while the worker goes on to the next batch.
type removalQueue[K comparable, V any] struct {
	cache *Cache[K, V]
	// waiting reports that there are entries.
	waiting   atomic.Bool
	evictions atomic.Int64

	mutex   sync.Mutex
	entries []evictedEntry[K]
	// weight is that of the batch's stores, which count as backlog until the entries have gone.
	weight int64
}

// enqueue takes the evicted entries of a batch, and returns an empty buffer. It first discards any earlier ones.
func (q *removalQueue[K, V]) enqueue(entries []evictedEntry[K], weight int64) []evictedEntry[K] {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.discard()
	empty := q.entries
	q.entries = entries
	q.weight = weight
	q.waiting.Store(true)
	return empty
}

// drain returns when every queued entry is gone.
func (q *removalQueue[K, V]) drain() {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.discard()
}

// tryDrain discards the entries, unless there are none or another goroutine is at it.
func (q *removalQueue[K, V]) tryDrain() {
	if q.waiting.Load() && q.mutex.TryLock() {
		q.discard()
		q.mutex.Unlock()
	}
}

func (q *removalQueue[K, V]) discard() {
	if !q.waiting.Load() {
		return
	}
	q.waiting.Store(false)
	var removed, evicted int64
	for i, e := range q.entries {
		q.prefetchAhead(i)
		if q.cache.discard(e.key, e.version, e.cause) {
			removed++
			if e.cause == Evicted {
				evicted++
			}
		}
	}
	q.evictions.Add(evicted)
	q.cache.queue.finish(q.weight, removed)
	clear(q.entries)
	q.entries = q.entries[:0]
}
