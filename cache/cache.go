package cache

import (
	"context"
	"hash/maphash"
	"iter"
	"sync"
	"sync/atomic"
	"time"

	"github.com/puzpuzpuz/xsync/v4"
)

// Cache maps keys to values, and evicts by a learned policy. It is safe for concurrent use.
// Make one with [New].
type Cache[K comparable, V any] struct {
	weigher func(K, V) int
	ttl     time.Duration
	// created is the start of the cache's clock, which is monotonic.
	created time.Time
	seed    maphash.Seed

	// entries holds what callers see. A key's entry and its flight change only under the lock of its
	// bucket in entries, and so its events are queued in the order of its changes.
	entries *xsync.Map[K, entry[V]]
	flights *xsync.Map[K, *flight[V]]

	capacity atomic.Int64
	closed   atomic.Bool
	// open is cancelled by Close, and the loaders' contexts with it.
	open        context.Context
	cancelLoads context.CancelFunc

	recording atomic.Pointer[Recording]
	// recordMutex orders the start of a recording with others, and with Close.
	recordMutex sync.Mutex

	hits, misses *xsync.Counter
	queue        *queue[K]
	state        *policyState[K, V]
	// notifier is nil unless there is a callback.
	notifier *notifier[K, V]
}

// entry is stored in the map by value, so a hit follows no further pointer.
type entry[V any] struct {
	value V
	// deadline is when the entry expires on the cache's clock, or 0 if it never does.
	deadline time.Duration
	// version tells the entry from earlier ones of its key.
	version uint32
}

// New returns an empty cache.
func New[K comparable, V any](options Options[K, V]) (*Cache[K, V], error) {
	err := options.check()
	if err != nil {
		return nil, err
	}
	network, config, err := loadModel(options.Model, options.Weigher != nil)
	if err != nil {
		return nil, err
	}
	config.Core.Capacity = clampCapacity(options.Capacity)
	c := &Cache[K, V]{
		weigher:  options.Weigher,
		ttl:      options.TTL,
		created:  time.Now(),
		seed:     maphash.MakeSeed(),
		entries:  xsync.NewMap[K, entry[V]](),
		flights:  xsync.NewMap[K, *flight[V]](),
		hits:     xsync.NewCounter(),
		misses:   xsync.NewCounter(),
		notifier: newNotifier(options.OnRemove),
	}
	c.capacity.Store(config.Core.Capacity)
	c.open, c.cancelLoads = context.WithCancel(context.Background())
	c.queue = newQueue[K](c.newTimer())
	c.state = newPolicyState(c, config, network)
	return c, nil
}

// Get returns a key's value, and whether there is one. It never waits for the policy.
func (c *Cache[K, V]) Get(key K) (V, bool) {
	e, found := c.entries.Load(key)
	if !found || c.hasExpired(e.deadline) {
		c.misses.Inc()
		c.queue.offer(missEvent, key)
		c.recordMiss(key)
		var none V
		return none, false
	}
	c.hits.Inc()
	c.queue.offer(hitEvent, key)
	c.recordHit(key, e.value)
	return e.value, true
}

// Set stores a value that lives for Options.TTL. It removes any earlier value of the key, and keeps a load
// that is under way from storing its own.
//
// A value that is heavier than the whole cache is not stored, and evicts nothing.
func (c *Cache[K, V]) Set(key K, value V) { c.SetWithTTL(key, value, c.ttl) }

// SetWithTTL is [Cache.Set] for a value that lives for its own time. With 0 it does not expire, and with
// less it has expired already, and so only removes the earlier value.
func (c *Cache[K, V]) SetWithTTL(key K, value V, ttl time.Duration) {
	c.write(key, value, c.weigh(key, value), c.deadlineAfter(ttl), nil)
	c.notifier.throttle()
}

// Delete removes a key's value, and keeps a load that is under way from storing one.
func (c *Cache[K, V]) Delete(key K) {
	c.applyBackpressure(c.remove(key))
	c.notifier.throttle()
}

// Len returns the number of entries. After [Cache.Wait] none of them has expired, and they fit the capacity.
//
// Before that, they may pass the capacity by 1/64 of it, or without a Weigher by 128 entries if that is
// more. Each write that has not returned yet may add its own entry to that.
func (c *Cache[K, V]) Len() int { return int(c.queue.length.Load()) }

// All yields the entries that have not expired, in no order. It does not count as a use of them.
// The loop may change the cache. It sees an entry that changes meanwhile in either state.
func (c *Cache[K, V]) All() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		for key, e := range c.entries.All() {
			if !c.hasExpired(e.deadline) && !yield(key, e.value) {
				return
			}
		}
	}
}

// Resize sets a new capacity, and evicts until the entries fit.
func (c *Cache[K, V]) Resize(capacity int) error {
	err := checkCapacity("the new capacity", capacity)
	if err != nil {
		return err
	}
	c.state.resize(clampCapacity(capacity))
	return nil
}

// Wait returns when all that earlier calls have left to do is done: evictions, the removal of expired
// entries, and the calls of Options.OnRemove. Within OnRemove it does not wait for such calls,
// but a loader or goroutine that OnRemove waits for must not call it. Only tests need it at all.
func (c *Cache[K, V]) Wait() {
	c.state.drain()
	c.notifier.wait()
}

// Close deletes every entry, cancels the loads, stops a recording, and waits as [Cache.Wait] does.
// From then on the cache stores nothing, and [Cache.GetOrLoad] returns [ErrClosed], even to those who
// were waiting. Close does not wait for a loader, whose late value still goes to Options.OnRemove.
//
// A cache that is dropped without Close leaves no goroutine behind, but does not call Options.OnRemove
// for the entries that it had.
func (c *Cache[K, V]) Close() {
	c.closed.Store(true)
	c.cancelLoads()
	// All takes each bucket's lock, so it sees the work of every write that found the cache open.
	for key := range c.entries.All() {
		c.Delete(key)
	}
	c.stopRecording()
	c.Wait()
}
