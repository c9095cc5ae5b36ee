package icn

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// This file is for tools/icnweights, and no policy reads it. Its methods are about the cache
// decision at hand, under features=evidence, with one custodian and a fixed law of popularity.

// TrueWorth sees every router, and values the candidate in a place in three ways. miss is what a
// request for it would cost from this router without the copy. saving is what the copy saves the
// whole network for each visit, and lead is how much more that is than a copy at the nearest
// neighbour would save. All are shares of the maximum miss cost.
func (e *icn) TrueWorth(place int) (miss, saving, lead float64) {
	r, s := e.here()
	at := int(s.router)
	candidate := e.newcomer()
	if place < e.capacity {
		candidate = r.slots[place]
	}
	holds := make([]bool, len(e.routers))
	for i := range holds {
		holds[i] = e.routers[i].holds(candidate.item)
	}
	holds[at] = true
	with := e.expectedCosts(holds)
	holds[at] = false
	without := e.expectedCosts(holds)
	holds[e.nearestNeighbour(at)] = true
	moved := e.expectedCosts(holds)

	popularity := e.days[0].weights
	requests := float64(e.now) * popularity[candidate.item] / floats.Sum(popularity)
	requestsPerWeight := requests / floats.Sum(e.clientWeights)
	// The router's own requests count as many as were expected, so that their luck adds no noise.
	passing := r.entries[candidate.entry].count - e.stats[at].item(candidate.entry).ownRequests
	visits := float64(passing) + requestsPerWeight*e.clientWeights[at]
	savedOver := func(costs []float64) float64 {
		saved := requestsPerWeight * (floats.Dot(e.clientWeights, costs) - floats.Dot(e.clientWeights, with))
		return saved / visits / e.MaxMissCost()
	}
	return without[at] / e.MaxMissCost(), savedOver(without), savedOver(moved)
}

// nearestNeighbour returns the router at the end of the cheapest link, or this one if there is no other.
func (e *icn) nearestNeighbour(at int) int {
	nearest, least := at, noHolder
	for _, l := range e.links[at] {
		if l.to != toCustodian && l.cost < least {
			nearest, least = int(l.to), l.cost
		}
	}
	return nearest
}

// MaxMissCost returns the unit of TrueWorth.
func (e *icn) MaxMissCost() float64 {
	_, s := e.here()
	return float64(e.maxMissCost(int(s.router), e.item))
}

// expectedCosts returns the mean cost of a request from each router, for an item that these
// routers hold. Q-routing is taken to have found the nearest copies, and to go on exploring.
func (e *icn) expectedCosts(holds []bool) []float64 {
	// The nearest routers are updated first, so each sweep takes in one more stray hop.
	const sweeps = 3
	nearest := slices.Clone(e.toCustodians[0].distance)
	var nonHolders []int
	for router, held := range holds {
		if !held {
			nonHolders = append(nonHolders, router)
			continue
		}
		for from, distance := range e.wayToRouter(router).distance {
			nearest[from] = min(nearest[from], distance)
		}
	}
	slices.SortFunc(nonHolders, func(a, b int) int { return cmp.Compare(nearest[a], nearest[b]) })
	costs := slices.Clone(nearest)
	for range sweeps {
		for _, router := range nonHolders {
			costs[router] = e.expectedCost(router, nearest, costs)
		}
	}
	return costs
}

// expectedCost is the Bellman equation of one router:
//
//	cost = (1 − exploration) · mean over the shortest links + exploration · mean over all links
func (e *icn) expectedCost(router int, nearest, costs []float64) float64 {
	var overAll, overShortest, shortestLinks float64
	for _, l := range e.links[router] {
		distance, cost := float64(l.cost), float64(l.cost)
		if l.to != toCustodian {
			distance += nearest[l.to]
			cost += costs[l.to]
		}
		overAll += cost
		if distance <= nearest[router]+e.slight {
			overShortest += cost
			shortestLinks++
		}
	}
	return (1-e.exploration)*overShortest/shortestLinks + e.exploration*overAll/float64(len(e.links[router]))
}

// Skip drops the newcomer at this many decisions. It builds no observations for them, so it is
// many times faster than Step.
func (e *icn) Skip(decisions int) {
	for ; decisions > 0 && e.waiting; decisions-- {
		e.trail = e.trail[:len(e.trail)-1]
		e.waiting = e.advance(e.length)
	}
	e.observeOrEnd()
}
