package evict

import "github.com/cachegym/cachegym/internal/ranked"

var lfuPolicy = Policy{
	Name:    "lfu",
	Summary: "evict the object with the fewest requests since it was stored",
	New: func(c Config) Cache {
		return &lfu{counts: make([]uint32, c.Objects), sizes: newSizes(c), capacity: c.Capacity}
	},
}

// lfu forgets a count on eviction. The heap breaks ties by least recent use.
type lfu struct {
	heap           ranked.Heap
	counts         []uint32
	sizes          sizes
	used, capacity int64
}

func (l *lfu) Request(id uint32, size int64) bool {
	hit := l.counts[id] > 0
	if !hit {
		if size > l.capacity {
			return false
		}
		for l.used > l.capacity-size {
			victim, _ := l.heap.Min()
			l.heap.Remove(victim)
			l.counts[victim] = 0
			l.used -= l.sizes.of(victim)
		}
		l.sizes.set(id, size)
		l.used += size
	}
	l.counts[id]++
	l.heap.Set(id, float64(l.counts[id]))
	return hit
}
