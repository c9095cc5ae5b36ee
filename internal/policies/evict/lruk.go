package evict

import (
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

var lruKPolicy = Policy{
	Name:       "lruk",
	Summary:    "evict the object whose second latest request is the oldest",
	Parameters: []Parameter{lruKDepth, lruKKeepHistory},
	New: func(c Config) Cache {
		k := int(lruKDepth.value(c))
		return &lruK{
			young:        newQueues(c),
			times:        hugepage.Make[uint32](k * c.Objects),
			k:            k,
			keepsHistory: lruKKeepHistory.value(c) == 1,
		}
	},
}

var (
	lruKDepth = Parameter{
		Name: "k", Default: 2, Min: 1, Max: 8, Whole: true,
		Doc: "which request, counted back from the latest, ranks an object",
	}
	lruKKeepHistory = Parameter{
		Name: "keep_history", Default: 0, Min: 0, Max: 1, Whole: true,
		Doc: "1 remembers the requests of evicted objects, as the paper does",
	}
)

// lruK is LRU-K (O'Neil, O'Neil and Weikum, SIGMOD 1993). It evicts the object whose K-th latest request is the
// oldest. Objects with fewer than K requests go first, in the order in which they were stored. As in libCacheSim,
// there is no period of correlated references, and by default an eviction erases the object's history.
type lruK struct {
	// young has the objects with fewer than K requests, and the sizes of all. mature has the others.
	young  queues
	mature ranked.Heap
	// times has K entries for each object, the latest first. 0 stands for no request.
	times        []uint32
	k            int
	now          uint32
	used         int64
	keepsHistory bool
}

func (l *lruK) history(id uint32) []uint32 { return l.times[int(id)*l.k:][:l.k] }

func (l *lruK) Request(id uint32, size int64) bool {
	hit := l.young.has(id) || l.mature.Has(id)
	history := l.history(id)
	if !hit {
		if size > l.young.capacity {
			return false
		}
		if !l.keepsHistory {
			clear(history)
		}
		l.makeRoom(size)
		l.young.insert(onlyQueue, id, size)
		l.used += size
	}
	l.now++
	copy(history[1:], history)
	history[0] = l.now
	if kth := history[l.k-1]; kth != 0 {
		l.young.removeFrom(onlyQueue, id)
		l.mature.Set(id, float64(kth))
	}
	return hit
}

// makeRoom evicts until size fits.
func (l *lruK) makeRoom(size int64) {
	for l.used > l.young.capacity-size {
		victim := l.young.oldest(onlyQueue)
		if l.young.used[onlyQueue] == 0 {
			victim, _ = l.mature.Min()
		}
		l.Remove(victim)
		l.young.onEvict.Report(victim)
	}
}

func (l *lruK) Remove(id uint32) bool {
	switch {
	case l.young.has(id):
		l.young.remove(id)
	case l.mature.Has(id):
		l.mature.Remove(id)
	default:
		return false
	}
	l.used -= l.young.sizes.of(id)
	return true
}

func (l *lruK) Resize(id uint32, size int64) {
	l.used += size - l.young.sizes.of(id)
	if l.young.has(id) {
		l.young.setSize(id, size)
	} else {
		l.young.sizes.set(id, size)
	}
	l.makeRoom(0)
}
