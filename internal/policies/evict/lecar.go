package evict

import "math"

var lecarPolicy = Policy{
	Name:        "lecar",
	Summary:     "follow LRU or LFU at random, weighted by their regrets",
	ObjectsOnly: true,
	Random:      true,
	Parameters:  map[string]float64{"learning_rate": lecarRate, "discount": lecarDiscount, "history_share": 0.5},
	New:         func(c Config) Cache { return &lecar{experts: newExperts(c), evictedAt: make([]uint32, c.Objects)} },
}

const lecarRate, lecarDiscount = 0.45, 0.005

// lecar is the algorithm of Vietri et al. (HotStorage 2018).
type lecar struct {
	experts
	now       uint32
	evictedAt []uint32
}

func (l *lecar) Request(id uint32, _ int64) bool {
	l.now++
	was := l.place[id]
	if was != nowhere {
		l.remove(id)
	}
	switch was {
	case recencyGhost, frequencyGhost:
		l.blame(was, lecarRate*math.Pow(lecarDiscount, float64(l.now-l.evictedAt[id])/float64(l.capacity)))
	case nowhere:
		l.counts[id] = 0
	}
	if was != firstOwnQueue && l.full() {
		l.evictedAt[l.evict(l.oldest(firstOwnQueue))] = l.now
	}
	l.counts[id]++
	l.byFrequency.Set(id, float64(l.counts[id]))
	l.insert(firstOwnQueue, id, 1)
	return was == firstOwnQueue
}
