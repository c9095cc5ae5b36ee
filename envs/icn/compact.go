package icn

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
)

// This file is the cache agent's view and reward under features=compact, which is for learners that start
// from nothing. It has as much of the evidence as one episode can teach the use of.

const compactWidth = 8

// compactFeatures are those of one candidate. docs/reference/features.md gives their meanings.
var compactFeatures = [compactWidth]env.Feature{
	evidenceFeatures[isNewcomer],
	{Name: "neighbour_holds", High: 1, Discrete: true},
	withEdges(evidenceFeatures[logEstimate], steps(cheapestLog+1, -1, 1)),
	evidenceFeatures[logMeanCost],
	evidenceFeatures[logCheapestLink],
	withEdges(evidenceFeatures[reach], steps(0.2, 1, 0.2)),
	evidenceFeatures[logExpected],
	evidenceFeatures[logInterval],
}

func withEdges(f env.Feature, edges []float32) env.Feature {
	f.Edges = edges
	return f
}

// describeCompact writes the features of the candidate in a place.
func (e *icn) describeCompact(block []float32, at, place int, s slot) {
	l := &e.stats[at]
	c := e.statsOf(at, place, s)
	f := [compactWidth]float32{
		indicator(c.isNewcomer),
		indicator(c.neighbourCost != noHolder),
		log2(c.estimate / c.maxMissCost),
		log2(l.item(s.entry).meanCost),
		log2(l.cheapestLink / c.maxMissCost),
		c.reach(),
		log2(1 + c.expected()),
		e.logVisitInterval(at, s, &c),
	}
	for i, x := range f {
		block[i] = fastmath.Clamp(x, compactFeatures[i].Low, compactFeatures[i].High)
	}
}

const missWatchBytes = 4*compactWidth + 4

// missWatch waits for a router's next miss of an item that it has dropped.
type missWatch struct {
	features [compactWidth]float32
	open     bool
}

// newcomersPerWatch thins out the dropped newcomers. They are nearly all of the drops, and would swamp the
// evictions, which alone show what it costs to lose a copy.
const newcomersPerWatch = 16

func (l *routerStats) missWatchOf(entry uint32) *missWatch {
	l.missWatches = hugepage.Extended(l.missWatches, int(entry)+1)
	return &l.missWatches[entry]
}

// watchMiss starts to wait for the next miss of the candidate that is dropped from a place.
func (e *icn) watchMiss(place int) {
	if place == e.capacity && e.Rand.IntN(newcomersPerWatch) != 0 {
		return
	}
	_, s := e.here()
	*e.stats[s.router].missWatchOf(e.entryIn(place)) = missWatch{
		features: [compactWidth]float32(e.Result.Vector[place*compactWidth:]),
		open:     true,
	}
}

// emitMiss pays a watched item what its fetch has just cost, as a share of the maximum miss cost. Later fetches
// do not count: once some router has replaced an only copy, they no longer show that it was one.
func (e *icn) emitMiss(s stop, share float32) {
	w := e.stats[s.router].missWatchOf(s.entry)
	if !w.open {
		return
	}
	w.open = false
	e.EmitTransition(env.Transition{
		Agent:       cacheAgent,
		Observation: e.Keep(w.features[:]),
		Action:      env.NoAction,
		Reward:      float64(share),
	})
}
