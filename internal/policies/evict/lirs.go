package evict

import "github.com/cachegym/cachegym/internal/policies/ranked"

var lirsPolicy = Policy{
	Name:        "lirs",
	Summary:     "keep the objects with the shortest reuse distance",
	ObjectsOnly: true,
	Parameters:  []Parameter{lirsHIRShare, lirsStackMultiple},
	New: func(c Config) Cache {
		return &lirs{
			queues:     newQueues(c),
			stacked:    make([]bool, c.Objects),
			lirLimit:   c.Capacity - max(1, lirsHIRShare.ofCapacity(c)),
			ghostLimit: max(0, lirsStackMultiple.ofCapacity(c)-c.Capacity),
		}
	},
}

var (
	lirsHIRShare = Parameter{
		Name: "hir_share", Default: 0.01, Min: 0, Max: 0.99,
		Doc: "the share of the capacity for objects with a long reuse distance",
	}
	lirsStackMultiple = Parameter{
		Name: "stack_multiple", Default: 2, Min: 1, Max: 100,
		Doc: "the most objects and ghosts, as a multiple of the capacity",
	}
)

const (
	lirsGhost queue = iota + 1
	lirsHIR
	lirsLIR
)

// lirs is the algorithm of Jiang and Zhang (SIGMETRICS 2002). The stack S orders the
// objects by recency, and its bottom is always a LIR object.
type lirs struct {
	queues
	stack                ranked.List
	stacked              []bool
	lirLimit, ghostLimit int64
}

func (l *lirs) Request(id uint32, _ int64) bool {
	was, hit := l.place[id], l.place[id] > lirsGhost
	if was != nowhere {
		l.remove(id)
	}
	if !hit && l.used[lirsLIR]+l.used[lirsHIR] == l.capacity {
		if victim := l.oldest(lirsHIR); l.stacked[victim] {
			l.evictTo(lirsGhost, victim)
		} else {
			l.evict(victim)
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
	for l.used[lirsGhost] > l.ghostLimit {
		l.unstack(l.oldest(lirsGhost))
	}
}
