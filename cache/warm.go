package cache

import (
	"github.com/cachegym/cachegym/internal/numeric/prefetch"
	"github.com/cachegym/cachegym/internal/policies/learned"
)

// In a large cache nearly every table that an event touches is in main memory. The code here asks the
// processor for it ahead of time, so that the waits overlap. It only saves time.

// eventsPerWarm are enough to overlap their waits, and few enough to stay in the processor's nearest cache.
const eventsPerWarm = 16

// warming holds the arguments for the policy's Warm.
type warming struct {
	handles [eventsPerWarm]learned.Handle
	keys    [eventsPerWarm]uint64
}

// warmAhead is called before each event. The index leads to the rest, so it is asked for a step earlier.
func (b *books[K, V]) warmAhead(position int) {
	if position%eventsPerWarm != 0 {
		return
	}
	step := position / eventsPerWarm
	if step == 0 {
		b.warmIndex(0)
		b.warmIndex(1)
		b.warmPolicy(0)
	}
	b.warmIndex(step + 2)
	b.warmPolicy(step + 1)
}

func (b *books[K, V]) idsOf(step int) []uint32 {
	start := min(step*eventsPerWarm, len(b.ids))
	return b.ids[start:min(start+eventsPerWarm, len(b.ids))]
}

func (b *books[K, V]) warmIndex(step int) {
	for _, id := range b.idsOf(step) {
		b.index.Warm(id)
	}
}

func (b *books[K, V]) warmPolicy(step int) {
	ids := b.idsOf(step)
	handles := b.warming.handles[:len(ids)]
	for i, id := range ids {
		handles[i] = b.index.Find(id)
		b.warming.keys[i] = uint64(id)
	}
	b.policy.Warm(handles, b.warming.keys[:])
	prefetch.Entries(b.keys, handles)
}

func (b *books[K, V]) warmVictims(victims []learned.Handle) {
	prefetch.Entries(b.keys, victims)
	prefetch.Entries(b.versions, victims)
	for _, victim := range victims {
		id := b.index.ID(victim)
		b.index.Warm(id)
		b.policy.WarmKey(uint64(id))
	}
}

// warmLeavers reads their entries. Unlike removals, reads take no lock, so they can overlap.
func (b *books[K, V]) warmLeavers() {
	for i := range b.leaving {
		b.cache.entries.Load(b.leaving[i].key)
	}
}
