package icn

import (
	"slices"

	graphs "gonum.org/v1/gonum/graph/network"

	"github.com/cachegym/cachegym/internal/numeric/splitmix"
)

// This file holds the standard strategies of the field. All evict by LRU, and they
// differ in which routers store an item on its way back.

const (
	// bernoulliChance is the chance that a router stores a passing item.
	bernoulliChance = 0.2
	// probCacheWindow is ProbCache's target time window, in caches' worth of traffic.
	probCacheWindow = 10
)

// narrowTrail leaves on the trail of a found item only the routers that may store it.
// The trail starts at the client's router, and ends one hop below the hit.
func (e *icn) narrowTrail() {
	length := len(e.trail)
	if length == 0 {
		return
	}
	switch e.caching {
	case cacheByCopyDown:
		e.keepStops(func(i int) bool { return i == length-1 })
	case cacheAtEdge:
		e.keepStops(func(i int) bool { return i == 0 })
	case cacheByChance:
		e.keepStops(func(int) bool { return e.Rand.Float64() < bernoulliChance })
	case cacheByProbCache:
		e.keepStops(func(i int) bool { return e.Rand.Float64() < probCacheChance(length-i, length) })
	case cacheAtMostCentral:
		central := e.mostCentralStop()
		e.keepStops(func(i int) bool { return i == central })
	case cacheAtHome:
		e.keepStops(func(i int) bool { return int(e.trail[i].router) == e.home })
	}
}

// keepStops filters the trail by position.
func (e *icn) keepStops(stores func(i int) bool) {
	kept := 0
	for i, s := range e.trail {
		if stores(i) {
			e.trail[kept] = s
			kept++
		}
	}
	e.trail = e.trail[:kept]
}

// probCacheChance is ProbCache's chance of storing at the x-th of the c routers on the way
// back. It is the room that is left on that way over the target window, times x/c, which
// favours the routers near the client. All routers have the same capacity, so it cancels.
func probCacheChance(x, c int) float64 {
	timesIn := float64(c-x+1) / probCacheWindow
	return timesIn * float64(x) / float64(c)
}

// mostCentralStop returns the position on the trail of the router with the highest
// betweenness. Of equals it takes the nearest to the client.
func (e *icn) mostCentralStop() int {
	if e.betweenness == nil {
		e.betweenness = e.measureBetweenness()
	}
	best := 0
	for i, s := range e.trail {
		if e.betweenness[s.router] > e.betweenness[e.trail[best].router] {
			best = i
		}
	}
	return best
}

// measureBetweenness counts the paths of fewest hops that pass each router. The sums are
// made in no fixed order, so they are rounded to keep equal routers equal.
func (p *paths) measureBetweenness() []float32 {
	// A custodian's node has no link into it, so no path passes it. Paths do start there.
	betweenness := make([]float32, len(p.nodes))
	for router, passing := range graphs.Betweenness(p.graph) {
		betweenness[router] = float32(passing)
	}
	return betweenness
}

// homeOf returns the one router that may store an item under hash routing.
func (e *icn) homeOf(item uint32) int {
	key := uint64(item)
	if e.routing == routeByHash {
		key = splitmix.Mix(key + e.hashSalt)
	}
	return int(key % uint64(len(e.nodes)))
}

// linkByWayOfHome leads a request to its item's home, and from there to the custodian.
func (e *icn) linkByWayOfHome(at int) int {
	missedAtHome := slices.ContainsFunc(e.trail, func(s stop) bool { return int(s.router) == e.home })
	if missedAtHome {
		return int(e.toCustodians[e.group].first[at])
	}
	return int(e.wayToRouter(e.home).first[at])
}
