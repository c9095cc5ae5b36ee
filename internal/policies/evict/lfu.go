package evict

import "github.com/cachegym/cachegym/internal/policies/ranked"

var lfuPolicy = Policy{
	Name:    "lfu",
	Summary: "evict the object with the fewest requests since it was stored",
	New:     func(c Config) Cache { return new(newLFU(c)) },
}

// lfu forgets a count on eviction. The heap breaks ties by least recent use.
type lfu struct {
	usage
	heap   ranked.Heap
	rank   func(count uint32, size int64) float64
	counts []uint32
	// floor is the rank of the last victim.
	floor float64
}

func newLFU(c Config) lfu {
	byCount := func(count uint32, _ int64) float64 { return float64(count) }
	return lfu{rank: byCount, counts: make([]uint32, c.Objects), usage: newUsage(c)}
}

func (l *lfu) Request(id uint32, size int64) bool {
	hit := l.counts[id] > 0
	if !hit {
		if size > l.capacity {
			return false
		}
		l.makeRoom(size)
		l.add(id, size)
	}
	l.counts[id]++
	l.heap.Set(id, l.rank(l.counts[id], l.sizes.of(id)))
	return hit
}

// makeRoom evicts until size fits.
func (l *lfu) makeRoom(size int64) {
	for l.needsRoom(size) {
		var victim uint32
		victim, l.floor = l.heap.Min()
		l.Remove(victim)
		l.onEvict.Report(victim)
	}
}

func (l *lfu) Remove(id uint32) bool {
	if l.counts[id] == 0 {
		return false
	}
	l.heap.Remove(id)
	l.counts[id] = 0
	l.subtract(id)
	return true
}

func (l *lfu) Resize(id uint32, size int64) {
	l.setSize(id, size)
	l.heap.Set(id, l.rank(l.counts[id], size))
	l.makeRoom(0)
}
