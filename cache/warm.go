package cache

import (
	"github.com/cachegym/cachegym/internal/numeric/prefetch"
	"github.com/cachegym/cachegym/internal/policies/slots"
)

// In a large cache nearly every table that an event touches is in main memory. The code here asks the
// processor for it ahead of time, so that the waits overlap. It only saves time.

// These are enough to overlap their waits, and few enough to stay in the processor's nearest cache.
const (
	eventsPerWarm  = 16
	leaversPerWarm = 64
)

// warming holds the arguments for the policy and the index.
type warming struct {
	handles [eventsPerWarm]slots.Handle
	keys    [eventsPerWarm]uint64

	victimIDs  []uint32
	victimKeys []uint64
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
	b.index.Warm(b.idsOf(step)...)
}

func (b *books[K, V]) warmPolicy(step int) {
	ids := b.idsOf(step)
	handles := b.warming.handles[:len(ids)]
	for i, id := range ids {
		handles[i] = b.index.Find(id)
		b.warming.keys[i] = uint64(id)
	}
	b.policy.Warm(handles, b.warming.keys[:])
	prefetch.Entries(b.names, handles)
}

func (b *books[K, V]) warmVictims(victims []slots.Handle) {
	b.index.WarmIDs(victims)
	prefetch.Entries(b.names, victims)
	w := &b.warming
	w.victimIDs = w.victimIDs[:0]
	w.victimKeys = w.victimKeys[:0]
	for _, victim := range victims {
		id := b.index.ID(victim)
		w.victimIDs = append(w.victimIDs, id)
		w.victimKeys = append(w.victimKeys, uint64(id))
	}
	b.index.Warm(w.victimIDs...)
	b.policy.WarmKeys(w.victimKeys)
}

// warmAhead is called before each leaver, and reads the entries of several. Unlike removals, reads take no
// lock, so they can overlap.
func (x *exit[K, V]) warmAhead(position int) {
	if position%leaversPerWarm != 0 {
		return
	}
	for i := position; i < min(position+leaversPerWarm, len(x.leavers)); i++ {
		x.cache.entries.Load(x.leavers[i].key)
	}
}
