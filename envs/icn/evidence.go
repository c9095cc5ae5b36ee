package icn

import (
	"math"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
)

// This file is the cache agent's view under features=evidence, which q-reach reads too. A router
// cannot see what a miss would cost it, as no request leaves it for an item that it holds. These
// features are what it does know. None has a unit, so one model serves every network.

const (
	isNewcomer = iota
	logFetchCost
	logCostToGo
	logNeighbourCost
	logEstimate
	logUsualCost
	logCheapestLink
	logDetour
	reach
	logReach
	logExpected
	logOwnRequests
	logPopularity
	tenure
	ownShare
	logRoom
	logMeanCost
	logOwnShare
	logTrend
	logQuietestLink
	logWayRound
	feedingLinks
	logTraffic
	logLinks
	logRouters
	logAge
	logInterval
	evidenceWidth
)

// cheapestLog is the base-2 logarithm of the smallest share of the maximum miss cost that is told from none.
const cheapestLog = -10

// evidenceFeatures are those of one candidate. docs/reference/features.md gives their meanings.
var evidenceFeatures = [evidenceWidth]env.Feature{
	isNewcomer:       {Name: "is_newcomer", High: 1, Discrete: true},
	logFetchCost:     {Name: "log_fetch_cost", Low: cheapestLog, High: 1},
	logCostToGo:      {Name: "log_cost_to_go", Low: cheapestLog, Edges: steps(cheapestLog, -1, 1)},
	logNeighbourCost: {Name: "log_neighbour_cost", Low: cheapestLog},
	logEstimate:      {Name: "log_estimate", Low: cheapestLog},
	logUsualCost:     {Name: "log_usual_cost", Low: cheapestLog},
	logCheapestLink:  {Name: "log_cheapest_link", Low: cheapestLog},
	logDetour:        {Name: "log_detour", Low: cheapestLog},
	reach:            {Name: "reach", High: 1.5, Edges: steps(0.25, 0.75, 0.25)},
	logReach:         {Name: "log_reach", Low: -7, High: 2},
	logExpected:      {Name: "log_expected", High: 10},
	logOwnRequests:   {Name: "log_own_requests", High: 8},
	logPopularity:    {Name: "log_popularity", Low: -8, High: 2},
	tenure:           {Name: "tenure", High: 1},
	ownShare:         {Name: "own_share", High: 1},
	logRoom:          {Name: "log_room", Low: -3, High: 4},
	logMeanCost:      {Name: "log_mean_cost", Low: cheapestLog},
	logOwnShare:      {Name: "log_own_share", Low: -7},
	logTrend:         {Name: "log_trend", Low: -3, High: 2},
	logQuietestLink:  {Name: "log_quietest_link", Low: -5, High: 3},
	logWayRound:      {Name: "log_way_round", Low: cheapestLog},
	feedingLinks:     {Name: "feeding_links", High: 1},
	logTraffic:       {Name: "log_traffic", High: 6},
	logLinks:         {Name: "log_links", High: 4},
	logRouters:       {Name: "log_routers", High: 7},
	logAge:           {Name: "log_age", Low: 2, High: 9},
	// The dropper divides the learned share by this interval, which gives the cost saved for each request.
	logInterval: {Name: "log_interval", Low: -32, High: 32},
}

// log2 gives 0 a finite logarithm.
func log2(x float32) float32 { return fastmath.Log2(x + 1e-30) }

func indicator(holds bool) float32 {
	if holds {
		return 1
	}
	return 0
}

// candidateStats are what a router knows of one candidate. Costs are before the request's weight.
type candidateStats struct {
	isNewcomer                         bool
	weight                             float32
	fetchCost, costToGo, neighbourCost float32
	// estimate is the least of those three, but at least the cheapest link, plus the detour.
	estimate, maxMissCost float32
	// ownRequests are the item's that started here, and popularity is their share of all that did.
	ownRequests, popularity float32
	// elapsed counts the network's requests since the copy was stored, and visits those that came here for it.
	elapsed, visits float32
}

// expected is the number of requests for the item in the whole network since the copy was stored.
func (c *candidateStats) expected() float32 { return c.popularity * c.elapsed }

// reach is the share of the expected requests that came here. The only copy draws them all.
func (c *candidateStats) reach() float32 { return c.visits / (c.expected() + 1) }

// guess is q-reach's cost of a miss. It moves from the estimate to the maximum miss cost with the chance
// that there is no other copy:
//
//	guess = estimate + reach⁴ · (maxMissCost − estimate)
//
// The power is steep, as the nearest of several copies may still draw most requests.
func (c *candidateStats) guess() float32 {
	estimate := min(c.estimate, c.maxMissCost)
	if c.isNewcomer || c.neighbourCost != noHolder {
		// The router knows where the next copy is.
		return estimate
	}
	share := min(1, c.reach())
	onlyCopy := share * share * share * share
	return estimate + onlyCopy*(c.maxMissCost-estimate)
}

// statsOf describes the candidate in a place, which for the newcomer is the capacity.
func (e *icn) statsOf(at, place int, s slot) candidateStats {
	r := &e.routers[at]
	l := &e.stats[at]
	// The newcomer looks as it would once stored. If storing it changed its value, items would swap for ever.
	stored := copyStats{time: e.now, visits: r.entries[s.entry].count, weight: e.weight}
	if place < e.capacity {
		stored = l.copies[place]
	}
	c := candidateStats{
		isNewcomer:    place == e.capacity,
		weight:        max(stored.weight, minWeight),
		neighbourCost: e.linkToHolder(at, s.item),
		maxMissCost:   e.maxMissCost(at, s.item),
		ownRequests:   float32(l.item(s.entry).ownRequests),
		elapsed:       float32(e.now - stored.time),
		visits:        float32(r.entries[s.entry].count - stored.visits),
	}
	c.fetchCost = s.fetchCost / c.weight
	c.costToGo = s.costToGo / c.weight
	c.estimate = max(l.cheapestLink, min(c.fetchCost, c.costToGo, c.neighbourCost)) + l.detour
	// The router's own clients sample the item's popularity, wherever its copies are. Half a
	// request for each known item smooths that.
	c.popularity = (c.ownRequests + 0.5) / (float32(l.ownRequests) + 0.5*float32(len(r.entries)))
	return c
}

// describeEvidence writes the features of the candidate in a place.
func (e *icn) describeEvidence(block []float32, at, place int, s slot) {
	r := &e.routers[at]
	l := &e.stats[at]
	c := e.statsOf(at, place, s)
	f := (*[evidenceWidth]float32)(block)
	f[isNewcomer] = indicator(c.isNewcomer)
	f[logFetchCost] = log2(c.fetchCost / c.maxMissCost)
	f[logCostToGo] = log2(c.costToGo / c.maxMissCost)
	f[logNeighbourCost] = log2(c.neighbourCost / c.maxMissCost)
	f[logEstimate] = log2(c.estimate / c.maxMissCost)
	f[logUsualCost] = l.usualCost
	f[logCheapestLink] = log2(l.cheapestLink / c.maxMissCost)
	f[logDetour] = log2(l.detour / c.maxMissCost)

	allVisits := float32(r.entries[s.entry].count)
	f[reach] = c.reach()
	f[logReach] = log2((c.visits + 1) / (c.expected() + 1))
	f[logExpected] = log2(1 + c.expected())
	f[logOwnRequests] = log2(1 + c.ownRequests)
	f[logPopularity] = log2(c.popularity * float32(e.capacity))
	f[tenure] = c.elapsed / float32(e.now)
	f[ownShare] = c.ownRequests / allVisits
	f[logRoom] = log2(float32(len(e.routers)*e.capacity) / float32(len(r.entries)))
	f[logTraffic] = log2(float32(l.visits) / float32(l.ownRequests+1))
	f[logLinks] = log2(float32(len(e.links[at])))
	f[logRouters] = log2(float32(len(e.routers)))
	f[logAge] = log2(float32(e.now) / float32(len(e.routers)*e.capacity))

	item := l.item(s.entry)
	f[logMeanCost] = log2(item.meanCost)
	f[logOwnShare] = log2((c.ownRequests + 0.5) / (allVisits + 0.5))
	f[logTrend] = log2(item.lateVisits / (allVisits * e.meanLateness()))
	e.describeArrivals(f, at, s.entry, &c)
	f[logInterval] = e.logVisitInterval(at, s, &c)
	for i := range f {
		f[i] = fastmath.Clamp(f[i], evidenceFeatures[i].Low, evidenceFeatures[i].High)
	}
}

// logVisitInterval returns the natural logarithm of the network's requests between a candidate's visits.
func (e *icn) logVisitInterval(at int, s slot, c *candidateStats) float32 {
	visits := float32(e.routers[at].entries[s.entry].count)
	// Under split custody the maximum miss cost differs from item to item, so it weighs a visit too.
	stake := c.weight * c.maxMissCost / e.maxMissCost(at, 0)
	return math.Ln2 * log2(float32(e.now)/(visits*stake))
}

// meanLateness is what a visit adds to lateVisits on average, if visits come at a steady rate.
func (e *icn) meanLateness() float32 { return float32(e.now) * float32(e.now) / 3 }

// describeArrivals writes the features that tell over which links an item's requests come. A
// neighbour that sends few has the item, or knows a nearer copy. One that sends many has no other.
func (e *icn) describeArrivals(f *[evidenceWidth]float32, at int, entry uint32, c *candidateStats) {
	links := e.links[at]
	ownVisits := (c.ownRequests + 1) * e.meanLateness()
	quietest := float32(math.MaxFloat32)
	wayRound := c.maxMissCost
	feeding := float32(0)
	for i, arrivals := range e.stats[at].arrivalsOf(entry, len(links)) {
		if links[i].to == toCustodian {
			continue
		}
		// The flow is about the number of routers that send their requests over this link.
		flow := arrivals / ownVisits
		quietest = min(quietest, flow)
		// Each of them puts the next copy about two links further away.
		wayRound = min(wayRound, links[i].cost*(1+2*flow))
		feeding += min(flow, 1)
	}
	f[logQuietestLink] = log2(quietest)
	f[logWayRound] = log2(wayRound / c.maxMissCost)
	f[feedingLinks] = feeding / float32(len(links))
}

const noHolder float32 = math.MaxFloat32

// linkToHolder returns the cost of the cheapest link to a neighbour that holds an item, or noHolder.
func (e *icn) linkToHolder(at int, item uint32) float32 {
	cost := noHolder
	for _, l := range e.links[at] {
		if l.to != toCustodian && l.cost < cost && e.routers[l.to].holds(item) {
			cost = l.cost
		}
	}
	return cost
}
