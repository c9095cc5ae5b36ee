package chunks

import (
	"math/rand/v2"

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
// chunk, for the room that it takes. Greedy-Dual-Size-Frequency adds the inflation at its last request,
// which is the highest priority that had been dropped by then, and loses the count with the object's last chunk.
type greedy struct {
	node       *Node
	service    *Service
	aging      aging
	priorities ranked.Heap
	inflation  float64
	// standings is indexed by handle.
	standings []standing
}

type standing struct{ inflation, count float64 }

func byLeastGain(a aging) func(*Node, *Service, *rand.Rand) Rule {
	return func(node *Node, service *Service, _ *rand.Rand) Rule {
		return &greedy{node: node, service: service, aging: a}
	}
}

func (g *greedy) Admit(handle Handle) {
	cover(&g.standings, handle)
	s := &g.standings[handle]
	if g.aging == greedyDual && g.node.Held(handle) == 0 {
		s.count = 0
	}
	s.count++
	s.inflation = g.inflation
	g.Continue(handle, 0)
}

func (g *greedy) Continue(handle Handle, from int) {
	if g.node.Held(handle) < from {
		return
	}
	g.node.Overfill(handle, g.node.Room(handle, g.node.Object(handle)))
	g.rank(handle)
	for g.node.Free() < 0 {
		victim, priority := g.priorities.Min()
		if g.aging == greedyDual {
			g.inflation = max(g.inflation, priority)
		}
		held := g.node.Held(victim)
		g.node.Truncate(victim, held-g.service.Tail(g.node.Object(victim), held, g.node.excess(victim)))
		g.rank(victim)
	}
}

// Notice counts one request for an object that was restored.
func (g *greedy) Notice(handle Handle) {
	cover(&g.standings, handle)
	s := &g.standings[handle]
	s.count = max(s.count, 1)
	g.rank(handle)
}

func (g *greedy) Forget(handle Handle) {
	cover(&g.standings, handle)
	g.standings[handle] = standing{}
	g.rank(handle)
}

// rank brings an object's priority up to date.
func (g *greedy) rank(handle Handle) {
	held := g.node.Held(handle)
	if held > 0 {
		s := g.standings[handle]
		g.priorities.Set(handle, s.inflation+s.count*g.service.LastDensity(g.node.Object(handle), held))
	} else if g.priorities.Has(handle) {
		g.priorities.Remove(handle)
	}
}
