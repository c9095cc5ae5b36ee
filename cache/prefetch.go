package cache

import (
	"github.com/cachegym/cachegym/internal/numeric/prefetch"
	"github.com/cachegym/cachegym/internal/policies/slots"
)

// In a large cache nearly every table that an event touches is in main memory. The code here asks the
// processor for it ahead of time, so that the waits overlap. It only saves time.

// These are enough to overlap their waits, and few enough to stay in the processor's nearest cache.
const (
	eventsPerPrefetch   = 16
	removalsPerPrefetch = 64
)

// prefetchBuffers holds the arguments for the policy and the index.
type prefetchBuffers struct {
	handles [eventsPerPrefetch]slots.Handle
	keys    [eventsPerPrefetch]uint64

	victimIDs  []uint32
	victimKeys []uint64
}

// prefetchAhead is called before each event. The index leads to the rest, so it is asked for a step earlier.
func (s *policyState[K, V]) prefetchAhead(position int) {
	if position%eventsPerPrefetch != 0 {
		return
	}
	step := position / eventsPerPrefetch
	if step == 0 {
		s.prefetchIndex(0)
		s.prefetchIndex(1)
		s.prefetchPolicy(0)
	}
	s.prefetchIndex(step + 2)
	s.prefetchPolicy(step + 1)
}

func (s *policyState[K, V]) idsOf(step int) []uint32 {
	start := min(step*eventsPerPrefetch, len(s.ids))
	return s.ids[start:min(start+eventsPerPrefetch, len(s.ids))]
}

func (s *policyState[K, V]) prefetchIndex(step int) {
	s.index.Warm(s.idsOf(step)...)
}

func (s *policyState[K, V]) prefetchPolicy(step int) {
	ids := s.idsOf(step)
	handles := s.prefetching.handles[:len(ids)]
	for i, id := range ids {
		handles[i] = s.index.Find(id)
		s.prefetching.keys[i] = uint64(id)
	}
	s.policy.Warm(handles, s.prefetching.keys[:])
	prefetch.Entries(s.refs, handles)
}

func (s *policyState[K, V]) prefetchVictims(victims []slots.Handle) {
	s.index.WarmIDs(victims)
	prefetch.Entries(s.refs, victims)
	p := &s.prefetching
	p.victimIDs = p.victimIDs[:0]
	p.victimKeys = p.victimKeys[:0]
	for _, victim := range victims {
		id := s.index.ID(victim)
		p.victimIDs = append(p.victimIDs, id)
		p.victimKeys = append(p.victimKeys, uint64(id))
	}
	s.index.Warm(p.victimIDs...)
	s.policy.WarmKeys(p.victimKeys)
}

// prefetchAhead is called before each removal, and reads the entries of several. Unlike removals, reads take no
// lock, so they can overlap.
func (q *removalQueue[K, V]) prefetchAhead(position int) {
	if position%removalsPerPrefetch != 0 {
		return
	}
	for i := position; i < min(position+removalsPerPrefetch, len(q.entries)); i++ {
		q.cache.entries.Load(q.entries[i].key)
	}
}
