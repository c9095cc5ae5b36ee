package chunkcache

import (
	"github.com/cachegym/cachegym/internal/policies/chunks"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// aging says whether old requests lose their weight.
type aging bool

const (
	perfectLFU aging = false
	greedyDual aging = true
)

// greedy admits every missing chunk, and drops those of the lowest priority. It is the rival
// with the freedom and the knowledge of an agent that drops chunks, and it compares all cached
// objects, not a sample.
//
// Under perfect LFU, an object's priority is its count of requests × the gain of its last cached
// chunk. Greedy-Dual-Size-Frequency adds the inflation at its last request, which is the highest
// priority that had been dropped by then, and loses the count with the object's last chunk.
type greedy struct {
	*chunkCache
	aging      aging
	priorities ranked.Heap
	inflation  float64
	// standings is indexed by object.
	standings []standing
}

type standing struct{ inflation, count float64 }

func leastGain(a aging) func(*chunkCache) rule {
	return func(c *chunkCache) rule {
		g := &greedy{chunkCache: c, aging: a, standings: make([]standing, len(c.objects))}
		return rule{after: g.admit}
	}
}

func (g *greedy) admit() {
	s := &g.standings[g.requested]
	if g.aging == greedyDual && g.node.Held(g.requested) == 0 {
		s.count = 0
	}
	s.count++
	s.inflation = g.inflation
	g.node.Overfill(g.requested, g.room())
	g.rank(g.requested)
	for g.node.Free() < 0 {
		victim, priority := g.priorities.Min()
		if g.aging == greedyDual {
			g.inflation = max(g.inflation, priority)
		}
		held := g.node.Held(victim)
		g.node.Truncate(victim, held-g.service.Tail(g.objects[victim], held, -g.node.Free()))
		g.rank(victim)
	}
}

// rank brings an object's priority up to date.
func (g *greedy) rank(object chunks.Handle) {
	held := g.node.Held(object)
	if held == 0 {
		g.priorities.Remove(object)
		return
	}
	s := g.standings[object]
	g.priorities.Set(object, s.inflation+s.count*g.service.LastGain(g.objects[object], held))
}
