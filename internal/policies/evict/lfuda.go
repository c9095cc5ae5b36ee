package evict

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

var lfudaPolicy = Policy{
	Name:       "lfuda",
	Summary:    "LFU on a floor that rises with each eviction, so that old counts fade",
	Parameters: []Parameter{lfudaPaper},
	New: func(c Config) Cache {
		if lfudaPaper.value(c) == 1 {
			return newPaperLFUDA(c)
		}
		return &lfuda{ranks: hugepage.Make[float64](c.Objects), usage: newUsage(c)}
	},
}

var lfudaPaper = Parameter{
	Name: "paper", Default: 0, Min: 0, Max: 1, Whole: true,
	Doc: "1 ranks by the floor plus the count, as the paper does; with 0 each hit adds the floor, as in libCacheSim",
}

// newPaperLFUDA returns LFU with Dynamic Aging (Arlitt, Cherkasova, Dilley, Friedrich and Jin, 2000). A request
// gives its object the rank L + count, where the floor L is the rank of the last victim.
func newPaperLFUDA(c Config) Cache {
	l := new(newLFU(c))
	l.rank = func(count uint32, _ int64) float64 { return l.floor + float64(count) }
	return l
}

// lfuda is LFU-DA as libCacheSim defines it. A new object has the rank L + 1, and each hit adds L to that. The
// floor L is 0 until the first eviction, and then the lowest rank that is not below it. Ties evict the least recent.
// In a small cache L can double again and again, so ranks are floating point, which rounds where an integer wraps.
type lfuda struct {
	usage
	heap  ranked.Heap
	ranks []float64
	floor float64
}

// overtaken is the place in the heap of an object whose rank the floor has passed. libCacheSim never evicts such an
// object. Here it goes when no other is left.
const overtaken = math.MaxFloat64

func (l *lfuda) Request(id uint32, size int64) bool {
	if l.heap.Has(id) {
		l.reward(id)
		return true
	}
	if size > l.capacity {
		return false
	}
	l.makeRoom(size)
	l.add(id, size)
	l.ranks[id] = l.floor + 1
	l.heap.Set(id, l.ranks[id])
	return false
}

func (l *lfuda) reward(id uint32) {
	rank := l.ranks[id] + l.floor
	if l.ranks[id] == l.floor {
		l.heap.Remove(id)
		l.raiseFloor()
	}
	l.ranks[id] = rank
	if rank < l.floor {
		rank = overtaken
	}
	l.heap.Set(id, rank)
}

func (l *lfuda) raiseFloor() {
	if l.heap.Len() == 0 {
		return
	}
	_, lowest := l.heap.Min()
	if lowest < overtaken {
		l.floor = lowest
	}
}

// makeRoom evicts until size fits.
func (l *lfuda) makeRoom(size int64) {
	for l.needsRoom(size) {
		l.raiseFloor()
		victim, _ := l.heap.Min()
		l.Remove(victim)
		l.onEvict.Report(victim)
	}
}

func (l *lfuda) Remove(id uint32) bool {
	if !l.heap.Has(id) {
		return false
	}
	l.heap.Remove(id)
	l.subtract(id)
	if l.ranks[id] == l.floor {
		l.raiseFloor()
	}
	return true
}

func (l *lfuda) Resize(id uint32, size int64) {
	l.setSize(id, size)
	l.makeRoom(0)
}
