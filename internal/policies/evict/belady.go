package evict

import (
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

var beladyPolicy = Policy{
	Name:        "belady",
	Summary:     "evict the object that is needed furthest in the future",
	Declines:    true,
	ObjectsOnly: true,
	Bound:       true,
	New:         NewBelady,
}

// NewBelady returns the bound for Config.Future.
func NewBelady(c Config) Cache {
	return &belady{next: c.Future.NextRequests(), capacity: c.Capacity, bypass: c.Bypass, onEvict: c.OnEvict}
}

// belady has the fewest misses that any policy can (Belady, 1966).
type belady struct {
	heap     ranked.Heap
	next     []uint32
	now      int
	capacity int64
	bypass   bool
	onEvict  Listener
}

func (b *belady) Request(id uint32, _ int64) bool {
	rank, hit := -float64(b.next[b.now]), b.heap.Has(id)
	b.now++
	if !hit && int64(b.heap.Len()) == b.capacity {
		victim, victimRank := b.heap.Min()
		if b.bypass && rank <= victimRank {
			b.onEvict.Report(id)
			return false
		}
		b.heap.Remove(victim)
		b.onEvict.Report(victim)
	}
	b.heap.Set(id, rank)
	return hit
}
