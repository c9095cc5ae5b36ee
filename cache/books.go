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

// books is the shell around the learned policy. It applies the queue's events in batches, and discards
// the entries that the policy evicts or that expire. It calls no code of the user's.
type books[K comparable, V any] struct {
	cache *Cache[K, V]

	mutex   sync.Mutex
	policy  *slots.Policy
	chooser *slots.Chooser
	cost    misscost.Cost
	// capacity is the policy's, which lags behind the cache's during a resize.
	capacity int64
	// index finds handles by an id, which is a hash of the key.
	index slots.Index
	// names is indexed by handle, and has the entry of each cached object.
	names  []entryName[K]
	expiry expiry
	exit   exit[K, V]

	// lead is how many more of the reads LRU would have missed.
	lead int64

	// spare is the queue's next buffer, and the rest are buffers too.
	spare   []event[K]
	ids     []uint32
	leaving []leaver[K]
	warming warming
}

type entryName[K comparable] struct {
	key     K
	version uint32
}

func newBooks[K comparable, V any](c *Cache[K, V], config slots.Config, network *inference.Network) *books[K, V] {
	b := &books[K, V]{cache: c, capacity: config.Core.Capacity, expiry: expiry{timer: c.newTimer()}}
	b.exit.cache = c
	b.cost = config.Core.Cost
	b.index.Clear()
	config.Core.Forget = b.index.Remove
	b.policy = slots.New(config)
	b.chooser = slots.NewChooser(b.policy, network, b.warmVictims)
	return b
}

// catchUp applies the events so far, and hands the leavers to the exit. It reports whether more have expired.
func (b *books[K, V]) catchUp() (more bool) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.applyQueue()
}

// settle leaves no work undone. It lets writers in between the batches of expired entries.
func (b *books[K, V]) settle() {
	for more := true; more; {
		more = b.catchUp()
	}
	b.exit.clear()
}

// resize lets writers in between the batches of evictions.
func (b *books[K, V]) resize(capacity int64) {
	b.cache.capacity.Store(capacity)
	for more := true; more; {
		more = b.approachCapacity()
	}
	b.exit.clear()
}

// approachCapacity moves the policy's capacity to the cache's, or as near as a batch of evictions takes it.
func (b *books[K, V]) approachCapacity() (more bool) {
	const evictionsPerBatch = 1024
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.applyQueue()
	goal := b.cache.capacity.Load()
	meanWeight := b.policy.Weight(slots.None)
	b.capacity = max(goal, meanWeight*int64(max(0, b.policy.Len()-evictionsPerBatch)))
	b.policy.Resize(b.capacity)
	b.makeRoom()
	b.leaving = b.exit.handOver(b.leaving, 0)
	return b.capacity > goal
}

func (b *books[K, V]) applyQueue() (moreExpired bool) {
	events, weight := b.cache.queue.take(b.spare)
	b.ids = b.ids[:0]
	for i := range events {
		id := uint32(maphash.Comparable(b.cache.seed, events[i].key))
		b.ids = append(b.ids, id)
	}
	for i := range events {
		b.warmAhead(i)
		b.apply(&events[i], b.ids[i])
	}
	moreExpired = b.expireDue(len(events) + extraExpiries)
	b.leaving = b.exit.handOver(b.leaving, weight)
	clear(events)
	b.spare = events[:0]
	return moreExpired
}

func (b *books[K, V]) apply(e *event[K], id uint32) {
	handle := b.find(e.key, id)
	if e.missed {
		b.applyMiss(handle, id)
	}
	switch e.kind {
	case hitEvent:
		b.applyHit(handle, id)
	case missEvent:
		b.applyMiss(handle, id)
	case storeEvent:
		b.applyStore(e, handle, id)
	case deleteEvent:
		b.applyDelete(handle, id)
	}
}

// find returns a key's handle, or None. A ghost keeps no key, so keys with one id share their past.
func (b *books[K, V]) find(key K, id uint32) slots.Handle {
	ghost := slots.None
	cached := b.index.FindFunc(id, func(handle slots.Handle) bool {
		if !b.policy.Cached(handle) {
			ghost = handle
			return false
		}
		return b.names[handle].key == key
	})
	return cmp.Or(cached, ghost)
}

func (b *books[K, V]) request(known slots.Handle, id uint32, weight int64) (handle slots.Handle, hit bool) {
	handle, hit = b.policy.Request(known, uint64(id), weight, b.cost.Of(int(known), weight))
	if known == slots.None {
		b.index.Add(id, handle)
	}
	return handle, hit
}

func (b *books[K, V]) applyHit(handle slots.Handle, id uint32) {
	if !b.policy.InLRU(handle, uint64(id)) {
		b.lead++
	}
	handle, hit := b.request(handle, id, b.policy.Weight(handle))
	if !hit {
		// The entry has gone since it was read, so there is no value to keep.
		b.policy.Evict(handle)
	}
}

// applyMiss only counts. The policy sees the request when the value is stored, as only then is its weight known.
func (b *books[K, V]) applyMiss(handle slots.Handle, id uint32) {
	if !b.policy.Cached(handle) && b.policy.InLRU(handle, uint64(id)) {
		b.lead--
	}
}

// applyStore counts the update of an entry as a use of it, as LRU does.
func (b *books[K, V]) applyStore(e *event[K], handle slots.Handle, id uint32) {
	handle, hit := b.request(handle, id, e.weight)
	b.names = hugepage.Extended(b.names, int(handle)+1)
	b.names[handle] = entryName[K]{key: e.key, version: e.version}
	if e.weight > b.capacity {
		// The value was set during a resize.
		b.policy.Remove(handle)
		b.letGo(handle, Evicted)
		return
	}
	if hit && e.weight != b.policy.Weight(handle) {
		b.policy.SetSize(handle, e.weight)
	}
	b.expiry.remove(handle)
	if !hit {
		// Until the object is stored, its expiry could not make room.
		b.makeRoom()
	}
	b.expiry.add(handle, e.deadline)
	b.makeRoom()
}

func (b *books[K, V]) applyDelete(handle slots.Handle, id uint32) {
	if handle == slots.None {
		b.policy.RemoveKey(uint64(id))
		return
	}
	if b.policy.Cached(handle) {
		b.dropKey(handle)
	}
	b.policy.Remove(handle)
}

// makeRoom removes expired entries before it evicts any.
func (b *books[K, V]) makeRoom() {
	for b.policy.NeedsRoom() {
		if b.expireNext() {
			continue
		}
		victim := b.chooser.Victim()
		b.policy.Evict(victim)
		b.letGo(victim, Evicted)
	}
}

// letGo follows the policy's removal of an object whose entry may still be in the map.
func (b *books[K, V]) letGo(handle slots.Handle, cause Cause) {
	if len(b.leaving) == mostLeavers {
		b.leaving = b.exit.handOver(b.leaving, 0)
	}
	b.leaving = append(b.leaving, leaver[K]{entryName: b.names[handle], cause: cause})
	b.dropKey(handle)
}

func (b *books[K, V]) dropKey(handle slots.Handle) {
	b.names[handle] = entryName[K]{}
	b.expiry.remove(handle)
}
