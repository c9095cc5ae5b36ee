package ranked

import (
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/numeric/prefetch"
)

// Set holds small integers in an order, and can be drawn from at random. The zero value is empty.
type Set struct {
	// Members and Order must agree with the set, so Order may only be read and touched.
	Members Bitset
	Order   List

	ids []uint32
	// places holds the index of each member in ids.
	places []uint32
}

// Len returns the number of members.
func (s *Set) Len() int { return len(s.ids) }

// Has reports whether an id is a member.
func (s *Set) Has(id uint32) bool { return s.Members.Has(id) }

// At returns a member by an index below Len, which says nothing of the order.
func (s *Set) At(index int) uint32 { return s.ids[index] }

// Draw turns 32 random bits into a member.
func (s *Set) Draw(random uint32) uint32 { return s.ids[Pick(random, len(s.ids))] }

// IDs returns the members by their indices. It must not be modified.
func (s *Set) IDs() []uint32 { return s.ids }

// Pick turns 32 random bits into an index below n, without a division.
func Pick(random uint32, n int) int { return int(uint64(random) * uint64(n) >> 32) }

// Clear empties the set and keeps its memory.
func (s *Set) Clear() {
	s.ids = s.ids[:0]
	clear(s.Members)
	s.Order.Clear()
}

// Add puts an id that is not a member at the newest end.
func (s *Set) Add(id uint32) {
	s.Members.Add(id)
	s.places = hugepage.Extended(s.places, int(id)+1)
	s.places[id] = uint32(len(s.ids))
	if len(s.ids) == cap(s.ids) {
		s.ids = hugepage.Extended(s.ids, len(s.ids)+1)[:len(s.ids)]
	}
	s.ids = append(s.ids, id)
	s.Order.Add(id)
}

// Remove does nothing if the id is absent. The last one takes its index.
func (s *Set) Remove(id uint32) {
	if !s.Has(id) {
		return
	}
	last := len(s.ids) - 1
	moved := s.ids[last]
	s.ids[s.places[id]] = moved
	s.ids = s.ids[:last]
	s.places[moved] = s.places[id]
	s.Members.Remove(id)
	s.Order.Remove(id)
}

// Warm asks the processor for the places and the links of some ids, which may be absent. It only saves time.
func (s *Set) Warm(ids []uint32) {
	prefetch.Entries(s.places, ids)
	s.Order.Warm(ids)
}

// WarmRemovals asks for the memory that the places and the links of some members lead to.
func (s *Set) WarmRemovals(members []uint32) {
	for _, id := range members {
		prefetch.At(&s.ids[s.places[id]])
	}
	s.Order.WarmNeighbours(members)
}
