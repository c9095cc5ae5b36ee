package icn

import (
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// router is one node's cache, and what it knows of the items that have passed it.
// Nothing is stored for an item that never came.
type router struct {
	degree int
	// One of these holds the 1-based index of each item's entry; 0 means absent. Only a
	// small catalogue can afford the array.
	dense  []uint32
	sparse map[uint32]uint32

	entries []entry
	// q holds degree estimates of the cost-to-go for each entry. routing is the copy
	// that routes, when that is separate.
	q, routing []float32

	slots []slot
	// order ranks the slots for eviction.
	order ranked.Heap
}

// entry outlives the eviction of its item.
type entry struct {
	count, last uint32
	// slot is a 1-based index; 0 means that the item is not cached.
	slot uint32
}

type slot struct {
	item, entry uint32
	// costToGo is the smallest Q, which cannot change while the item is cached.
	costToGo float32
	// fetchCost is the cost from the copy that this one was made of.
	fetchCost float32
}

func (r *router) reset(degree, items int, dense bool) {
	r.degree = degree
	r.entries = r.entries[:0]
	r.q = r.q[:0]
	r.routing = r.routing[:0]
	r.slots = r.slots[:0]
	r.order.Clear()
	clear(r.sparse)
	if dense {
		r.dense = hugepage.Resized(r.dense, items)
	} else if r.sparse == nil {
		r.sparse = map[uint32]uint32{}
	}
}

func (r *router) find(item uint32) (at uint32, known bool) {
	if r.dense != nil {
		return r.dense[item] - 1, r.dense[item] != 0
	}
	at = r.sparse[item]
	return at - 1, at != 0
}

// enter returns an item's entry, which it makes if need be.
func (r *router) enter(item uint32) uint32 {
	at, known := r.find(item)
	if known {
		return at
	}
	r.entries, r.q = append(r.entries, entry{}), append(r.q, make([]float32, r.degree)...)
	at = uint32(len(r.entries))
	if r.dense != nil {
		r.dense[item] = at
	} else {
		r.sparse[item] = at
	}
	return at - 1
}

func (r *router) holds(item uint32) bool {
	at, known := r.find(item)
	return known && r.entries[at].slot != 0
}

func (r *router) qOf(at uint32) []float32 { return r.q[int(at)*r.degree:][:r.degree] }

// routingOf returns the estimates as they were at the last copy.
func (r *router) routingOf(at uint32) []float32 {
	r.routing = hugepage.Extended(r.routing, (int(at)+1)*r.degree)
	return r.routing[int(at)*r.degree:][:r.degree]
}

// store puts an item in a slot, which is a new one if it is past the last.
func (r *router) store(place int, s slot, rank float64) {
	if place == len(r.slots) {
		r.slots = append(r.slots, s)
	} else {
		r.entries[r.slots[place].entry].slot = 0
	}
	r.slots[place], r.entries[s.entry].slot = s, uint32(place+1)
	r.order.Set(uint32(place), rank)
}

func smallest(values []float32) float32 {
	least := values[0]
	for _, v := range values[1:] {
		if v < least {
			least = v
		}
	}
	return least
}
