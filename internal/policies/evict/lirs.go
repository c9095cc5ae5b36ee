package evict

import "github.com/cachegym/cachegym/internal/policies/ranked"

var lirsPolicy = Policy{
	Name:        "lirs",
	Summary:     "keep the objects with the shortest reuse distance",
	ObjectsOnly: true,
	Parameters:  map[string]float64{"hir_share": lirsHIRShare, "stack_multiple": lirsStackMultiple},
	New: func(c Config) Cache {
		return &lirs{
			queues:   newQueues(c),
			stacked:  make([]bool, c.Objects),
			lirLimit: c.Capacity - max(1, int64(lirsHIRShare*float64(c.Capacity))),
		}
	},
}

const lirsHIRShare, lirsStackMultiple = 0.01, 2

const (
	lirsGhost queue = iota + 1
	lirsHIR
	lirsLIR
)

// lirs is the algorithm of Jiang and Zhang (SIGMETRICS 2002). The stack S orders the
// objects by recency, and its bottom is always a LIR object.
type lirs struct {
	queues
	stack    ranked.List
	stacked  []bool
	lirLimit int64
}

func (l *lirs) Request(id uint32, _ int64) bool {
	was, hit := l.place[id], l.place[id] > lirsGhost
	if was != nowhere {
		l.remove(id)
	}
	if !hit && l.used[lirsLIR]+l.used[lirsHIR] == l.capacity {
		if victim := l.oldest(lirsHIR); l.stacked[victim] {
			l.move(lirsGhost, victim)
		} else {
			l.remove(victim)
		}
	}
	home := lirsHIR
	if l.stacked[id] || l.used[lirsLIR] < l.lirLimit {
		home = lirsLIR
	}
	l.unstack(id)
	l.stack.Add(id)
	l.stacked[id] = true
	l.insert(home, id, 1)
	if l.used[lirsLIR] > l.lirLimit {
		l.move(lirsHIR, l.oldest(lirsLIR))
	}
	l.prune()
	return hit
}

func (l *lirs) Remove(id uint32) bool {
	if !l.removeFrom(lirsHIR, id) {
		return false
	}
	l.unstack(id)
	l.prune()
	return true
}

func (l *lirs) unstack(id uint32) {
	if l.stacked[id] {
		l.stack.Remove(id)
		l.stacked[id] = false
		if l.place[id] == lirsGhost {
			l.remove(id)
		}
	}
}

func (l *lirs) prune() {
	for !l.stack.Empty() && l.place[l.stack.Oldest()] != lirsLIR {
		l.unstack(l.stack.Oldest())
	}
	for l.used[lirsGhost] > (lirsStackMultiple-1)*l.capacity {
		l.unstack(l.oldest(lirsGhost))
	}
}
