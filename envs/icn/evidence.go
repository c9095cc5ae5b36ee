package icn

import (
	"math"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// This file is the cache agent's view under features=evidence, which q-reach reads too. A router
// cannot see what a miss would cost it, as no request leaves it for an item that it holds. These
// features are the signs that it does have. None has a unit, so one model serves every network.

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
	logInterval
	evidenceWidth
)

// cheapestLog is the base-2 logarithm of the smallest share of the dearest miss that is told from none.
const cheapestLog = -10

// evidenceFeatures are those of one candidate. docs/icn.md gives their meanings.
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
	// The dropper divides the learned share by this interval, which gives the cost saved for each request.
	logInterval: {Name: "log_interval", Low: -32, High: 32},
}

// ledger is what one router notes of the requests that pass it.
type ledger struct {
	// ownRequests counts those that start here.
	ownRequests uint32
	// usualCost is a running mean of log_fetch_cost over all that the router has fetched.
	usualCost float32
	// cheapestLink is the cost of that link, and detour what exploring adds to a hop on average.
	cheapestLink, detour float32
	// items is indexed as the router's entries are, and copies as its slots.
	items  []itemNotes
	copies []copyNotes
}

const itemNotesBytes = 16

type itemNotes struct {
	ownRequests, fetches uint32
	// spent adds up the fetches' costs, each as a share of the dearest miss.
	spent float64
}

// copyNotes are from the moment when a copy was stored.
type copyNotes struct {
	time   int
	visits uint32
	weight float32
}

// evidence holds a ledger for each router, if the rule in force needs one.
type evidence struct {
	ledgers []ledger
	drops   ranked.Queue[drop]
}

// keepsLedgers reports whether the rule in force reads the evidence.
func (e *icn) keepsLedgers() bool {
	return e.caching == cacheByReach || e.caching == cacheByCaller && e.byEvidence
}

func (e *icn) resetEvidence() {
	e.drops.Clear()
	if !e.keepsLedgers() {
		return
	}
	if e.ledgers == nil {
		e.ledgers = make([]ledger, len(e.routers))
	}
	for at, links := range e.links {
		l := &e.ledgers[at]
		*l = ledger{items: l.items[:0], copies: l.copies[:0]}
		l.detour = e.meanDetour(links)
		l.cheapestLink = links[0].cost
		for _, link := range links {
			l.cheapestLink = min(l.cheapestLink, link.cost)
		}
	}
}

// meanDetour is the cost that random hops add to a hop from a router with these links, if a
// request that strays to a router must come back. With one link it cannot stray.
func (e *icn) meanDetour(links []link) float32 {
	if len(links) == 1 || e.routing == routeByShortestPath {
		return 0
	}
	total := float32(0)
	for _, l := range links {
		total += l.cost
		if l.to != toCustodian {
			total += l.cost
		}
	}
	return float32(e.exploration) * total / float32(len(links))
}

// dearestMiss is what a miss costs a router when only the custodian has the item, before the
// request's weight. It is never 0.
func (e *icn) dearestMiss(at int, item uint32) float32 {
	return float32(e.homeward[e.groupOf(item)].distance[at]) + e.ledgers[at].detour
}

// leastWeight stands in for the weight of a request of no bytes.
const leastWeight = 1e-9

func (l *ledger) item(entry uint32) *itemNotes {
	for len(l.items) <= int(entry) {
		l.items = append(l.items, itemNotes{})
	}
	return &l.items[entry]
}

// noteRequest counts the request at hand at the router where it starts.
func (e *icn) noteRequest(client int) {
	l := &e.ledgers[client]
	l.ownRequests++
	l.item(e.routers[client].enter(e.item)).ownRequests++
}

// noteFetch notes what the item at hand has cost a router that it passes on its way back.
func (e *icn) noteFetch(s stop) {
	// The running mean spans about 1/usualCostRate fetches.
	const usualCostRate = 1.0 / 128
	l := &e.ledgers[s.router]
	share := min(1, e.copyCost/max(e.weight, leastWeight)/e.dearestMiss(int(s.router), e.item))
	l.usualCost += usualCostRate * (max(log2(share), cheapestLog) - l.usualCost)
	notes := l.item(s.entry)
	notes.fetches++
	notes.spent += float64(share)
}

// noteCopy notes that the item at hand takes a slot.
func (e *icn) noteCopy(s stop, place int) {
	l := &e.ledgers[s.router]
	if place == len(l.copies) {
		l.copies = append(l.copies, copyNotes{})
	}
	l.copies[place] = copyNotes{time: e.now, visits: e.routers[s.router].entries[s.entry].count, weight: e.weight}
}

// log2 gives 0 a finite logarithm.
func log2(x float32) float32 { return fastmath.Log2(x + 1e-30) }

// signs are what a router knows of one candidate. Costs are before the request's weight.
type signs struct {
	isNewcomer                         bool
	weight                             float32
	fetchCost, costToGo, neighbourCost float32
	// estimate is the least of those three, but at least the cheapest link, plus the detour.
	estimate, dearest float32
	// ownRequests are the item's that started here, and popularity is their share of all that did.
	ownRequests, popularity float32
	// elapsed counts the network's requests since the copy was stored, and visits those that came here for it.
	elapsed, visits float32
}

// expected is the number of requests for the item in the whole network since the copy was stored.
func (c *signs) expected() float32 { return c.popularity * c.elapsed }

// reach is the share of the expected requests that came here. The only copy draws them all.
func (c *signs) reach() float32 { return c.visits / (c.expected() + 1) }

// guess is q-reach's cost of a miss. It moves from the estimate to the dearest miss with the chance
// that there is no other copy:
//
//	guess = estimate + reach⁴ · (dearest − estimate)
//
// The power is steep, as the nearest of several copies may still draw most requests.
func (c *signs) guess() float32 {
	estimate := min(c.estimate, c.dearest)
	if c.isNewcomer || c.neighbourCost != noHolder {
		// The router knows where the next copy is.
		return estimate
	}
	share := min(1, c.reach())
	onlyCopy := share * share * share * share
	return estimate + onlyCopy*(c.dearest-estimate)
}

// signsOf describes the candidate in a place, which for the newcomer is the capacity.
func (e *icn) signsOf(at, place int, s slot) signs {
	r := &e.routers[at]
	l := &e.ledgers[at]
	// The newcomer's visits count from the start of the episode.
	stored := copyNotes{weight: e.weight}
	if place < e.capacity {
		stored = l.copies[place]
	}
	c := signs{
		isNewcomer:    place == e.capacity,
		weight:        max(stored.weight, leastWeight),
		neighbourCost: e.linkToHolder(at, s.item),
		dearest:       e.dearestMiss(at, s.item),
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
	l := &e.ledgers[at]
	c := e.signsOf(at, place, s)
	f := (*[evidenceWidth]float32)(block)
	f[isNewcomer] = 0
	if c.isNewcomer {
		f[isNewcomer] = 1
	}
	f[logFetchCost] = log2(c.fetchCost / c.dearest)
	f[logCostToGo] = log2(c.costToGo / c.dearest)
	f[logNeighbourCost] = log2(c.neighbourCost / c.dearest)
	f[logEstimate] = log2(c.estimate / c.dearest)
	f[logUsualCost] = l.usualCost
	f[logCheapestLink] = log2(l.cheapestLink / c.dearest)
	f[logDetour] = log2(l.detour / c.dearest)

	allVisits := float32(r.entries[s.entry].count)
	f[reach] = c.reach()
	f[logReach] = log2((c.visits + 1) / (c.expected() + 1))
	f[logExpected] = log2(1 + c.expected())
	f[logOwnRequests] = log2(1 + c.ownRequests)
	f[logPopularity] = log2(c.popularity * float32(e.capacity))
	f[tenure] = c.elapsed / float32(e.now)
	f[ownShare] = c.ownRequests / allVisits
	f[logRoom] = log2(float32(len(e.routers)*e.capacity) / float32(len(r.entries)))
	// Under split custody the dearest miss differs from item to item, so it weighs a visit too.
	stake := c.weight * c.dearest / e.dearestMiss(at, 0)
	f[logInterval] = math.Ln2 * log2(float32(e.now)/(allVisits*stake))
	for i := range f {
		f[i] = fastmath.Clamp(f[i], evidenceFeatures[i].Low, evidenceFeatures[i].High)
	}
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
