package cache

import (
	"cmp"
	"hash/maphash"
	"sync"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/misscost"
	"github.com/cachegym/cachegym/internal/policies/slots"
)

// policyState is the shell around the learned policy. It applies the queue's events in batches, and discards
// the entries that the policy evicts or that expire. It calls no code of the user's.
type policyState[K comparable, V any] struct {
	cache *Cache[K, V]

	mutex   sync.Mutex
	policy  *slots.Policy
	chooser *slots.Chooser
	cost    misscost.Cost
	// capacity is the policy's, which lags behind the cache's during a resize.
	capacity int64
	// index finds handles by an id, which is a hash of the key.
	index slots.Index
	// refs is indexed by handle, and has the entry of each cached object.
	refs     []entryRef[K]
	expiry   expiry
	removals removalQueue[K, V]

	// extraLRUMisses is how many more of the reads LRU would have missed.
	extraLRUMisses int64

	// These are buffers. The queue gets nextEvents in exchange for its own.
	nextEvents  []event[K]
	ids         []uint32
	evicted     []evictedEntry[K]
	prefetching prefetchBuffers
}

type entryRef[K comparable] struct {
	key     K
	version uint32
}

func newPolicyState[K comparable, V any](
	c *Cache[K, V], config slots.Config, network *inference.Network,
) *policyState[K, V] {
	s := &policyState[K, V]{cache: c, capacity: config.Core.Capacity, expiry: expiry{timer: c.newTimer()}}
	s.cost = config.Core.Cost
	s.removals.cache = c
	s.index.Clear()
	config.Core.Forget = s.index.Remove
	s.policy = slots.New(config)
	s.chooser = slots.NewChooser(s.policy, network, s.prefetchVictims)
	return s
}

// applyPending applies the events so far, and queues the removals. It reports whether more have expired.
func (s *policyState[K, V]) applyPending() (more bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.applyQueue()
}

// drain leaves no work undone. It lets writers in between the batches of expired entries.
func (s *policyState[K, V]) drain() {
	for more := true; more; {
		more = s.applyPending()
	}
	s.removals.drain()
}

// resize lets writers in between the batches of evictions.
func (s *policyState[K, V]) resize(capacity int64) {
	s.cache.capacity.Store(capacity)
	for more := true; more; {
		more = s.approachCapacity()
	}
	s.removals.drain()
}

// approachCapacity moves the policy's capacity to the cache's, or as near as a batch of evictions takes it.
func (s *policyState[K, V]) approachCapacity() (more bool) {
	const evictionsPerBatch = 1024
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.applyQueue()
	goal := s.cache.capacity.Load()
	meanWeight := s.policy.Weight(slots.None)
	s.capacity = max(goal, meanWeight*int64(max(0, s.policy.Len()-evictionsPerBatch)))
	s.policy.Resize(s.capacity)
	s.makeRoom()
	s.evicted = s.removals.enqueue(s.evicted, 0)
	return s.capacity > goal
}

func (s *policyState[K, V]) applyQueue() (moreExpired bool) {
	events, weight := s.cache.queue.take(s.nextEvents)
	s.ids = s.ids[:0]
	for i := range events {
		id := uint32(maphash.Comparable(s.cache.seed, events[i].key))
		s.ids = append(s.ids, id)
	}
	for i := range events {
		s.prefetchAhead(i)
		s.apply(&events[i], s.ids[i])
	}
	moreExpired = s.expireDue(len(events) + extraExpiries)
	s.evicted = s.removals.enqueue(s.evicted, weight)
	clear(events)
	s.nextEvents = events[:0]
	return moreExpired
}

func (s *policyState[K, V]) apply(e *event[K], id uint32) {
	handle := s.find(e.key, id)
	if e.missed {
		s.applyMiss(handle, id)
	}
	switch e.kind {
	case hitEvent:
		s.applyHit(handle, id)
	case missEvent:
		s.applyMiss(handle, id)
	case storeEvent:
		s.applyStore(e, handle, id)
	case deleteEvent:
		s.applyDelete(handle, id)
	}
}

// find returns a key's handle, or None. A ghost keeps no key, so keys with one id share their past.
func (s *policyState[K, V]) find(key K, id uint32) slots.Handle {
	ghost := slots.None
	cached := s.index.FindFunc(id, func(handle slots.Handle) bool {
		if !s.policy.Cached(handle) {
			ghost = handle
			return false
		}
		return s.refs[handle].key == key
	})
	return cmp.Or(cached, ghost)
}

func (s *policyState[K, V]) request(known slots.Handle, id uint32, weight int64) (handle slots.Handle, hit bool) {
	handle, hit = s.policy.Request(known, uint64(id), weight, s.cost.Of(int(known), weight))
	if known == slots.None {
		s.index.Add(id, handle)
	}
	return handle, hit
}

func (s *policyState[K, V]) applyHit(handle slots.Handle, id uint32) {
	if !s.policy.InLRU(handle, uint64(id)) {
		s.extraLRUMisses++
	}
	handle, hit := s.request(handle, id, s.policy.Weight(handle))
	if !hit {
		// The entry has gone since it was read, so there is no value to keep.
		s.policy.Evict(handle)
	}
}

// applyMiss only counts. The policy sees the request when the value is stored, as only then is its weight known.
func (s *policyState[K, V]) applyMiss(handle slots.Handle, id uint32) {
	if !s.policy.Cached(handle) && s.policy.InLRU(handle, uint64(id)) {
		s.extraLRUMisses--
	}
}

// applyStore counts the update of an entry as a use of it, as LRU does.
func (s *policyState[K, V]) applyStore(e *event[K], handle slots.Handle, id uint32) {
	handle, hit := s.request(handle, id, e.weight)
	s.refs = hugepage.Extended(s.refs, int(handle)+1)
	s.refs[handle] = entryRef[K]{key: e.key, version: e.version}
	if e.weight > s.capacity {
		// The value was set during a resize.
		s.policy.Remove(handle)
		s.queueRemoval(handle, Evicted)
		return
	}
	if hit && e.weight != s.policy.Weight(handle) {
		s.policy.SetSize(handle, e.weight)
	}
	s.expiry.remove(handle)
	if !hit {
		// Until the object is stored, its expiry could not make room.
		s.makeRoom()
	}
	s.expiry.add(handle, e.deadline)
	s.makeRoom()
}

func (s *policyState[K, V]) applyDelete(handle slots.Handle, id uint32) {
	if handle == slots.None {
		s.policy.RemoveKey(uint64(id))
		return
	}
	if s.policy.Cached(handle) {
		s.dropKey(handle)
	}
	s.policy.Remove(handle)
}

// makeRoom removes expired entries before it evicts any.
func (s *policyState[K, V]) makeRoom() {
	for s.policy.NeedsRoom() {
		if s.expireNext() {
			continue
		}
		victim := s.chooser.Victim()
		s.policy.Evict(victim)
		s.queueRemoval(victim, Evicted)
	}
}

// queueRemoval follows the policy's removal of an object whose entry may still be in the map.
func (s *policyState[K, V]) queueRemoval(handle slots.Handle, cause Cause) {
	if len(s.evicted) == maxEvictedBatch {
		s.evicted = s.removals.enqueue(s.evicted, 0)
	}
	s.evicted = append(s.evicted, evictedEntry[K]{entryRef: s.refs[handle], cause: cause})
	s.dropKey(handle)
}

func (s *policyState[K, V]) dropKey(handle slots.Handle) {
	s.refs[handle] = entryRef[K]{}
	s.expiry.remove(handle)
}
