package evict

import "math"

var lecarPolicy = Policy{
	Name:        "lecar",
	Summary:     "follow LRU or LFU at random, weighted by their regrets",
	ObjectsOnly: true,
	Random:      true,
	Parameters:  []Parameter{lecarRate, lecarDiscount, expertsHistoryShare},
	New: func(c Config) Cache {
		return &lecar{
			experts:   newExperts(c),
			evictedAt: make([]uint32, c.Objects),
			rate:      lecarRate.value(c),
			discount:  lecarDiscount.value(c),
		}
	},
}

var (
	lecarRate = Parameter{
		Name: "learning_rate", Default: 0.45, Min: 0, Max: 10,
		Doc: "how far a regret lowers an expert's weight",
	}
	lecarDiscount = Parameter{
		Name: "discount", Default: 0.005, Min: 0, Max: 1,
		Doc: "what is left of a regret after as many requests as the capacity",
	}
)

// lecar is the algorithm of Vietri et al. (HotStorage 2018).
type lecar struct {
	experts
	now            uint32
	evictedAt      []uint32
	rate, discount float64
}

func (l *lecar) Request(id uint32, _ int64) bool {
	l.now++
	was := l.place[id]
	if was != nowhere {
		l.remove(id)
	}
	switch was {
	case recencyGhost, frequencyGhost:
		l.blame(was, l.rate*math.Pow(l.discount, float64(l.now-l.evictedAt[id])/float64(l.capacity)))
	case nowhere:
		l.counts[id] = 0
	}
	if was != firstOwnQueue && l.full() {
		l.evictedAt[l.evictByExpert(l.oldest(firstOwnQueue))] = l.now
	}
	l.counts[id]++
	l.byFrequency.Set(id, float64(l.counts[id]))
	l.insert(firstOwnQueue, id, 1)
	return was == firstOwnQueue
}
