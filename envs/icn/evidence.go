package icn

import (
	"math"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// This file is the cache agent's view under features=evidence. A router cannot see what a miss
// would cost it, as no request leaves it for an item that it holds. These features are the
// signs that it does have. None has a unit, so one model serves every network.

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

// evidence holds a ledger for each router, unless the features are the basic ones.
type evidence struct {
	ledgers []ledger
	drops   ranked.Queue[drop]
}

func (e *icn) resetEvidence() {
	e.drops.Clear()
	if !e.byEvidence {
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

// describeEvidence writes the features of the candidate in a place, which for the newcomer is the capacity.
func (e *icn) describeEvidence(block []float32, at, place int, s slot) {
	r := &e.routers[at]
	l := &e.ledgers[at]
	f := (*[evidenceWidth]float32)(block)
	// The newcomer's visits count from the start of the episode.
	stored := copyNotes{weight: e.weight}
	f[isNewcomer] = 1
	if place < e.capacity {
		stored = l.copies[place]
		f[isNewcomer] = 0
	}
	weight := max(stored.weight, leastWeight)
	dearest := e.dearestMiss(at, s.item)
	fetchCost := s.fetchCost / weight
	costToGo := s.costToGo / weight
	neighbourCost := e.linkToHolder(at, s.item)
	f[logFetchCost] = log2(fetchCost / dearest)
	f[logCostToGo] = log2(costToGo / dearest)
	f[logNeighbourCost] = log2(neighbourCost / dearest)
	f[logEstimate] = log2((max(l.cheapestLink, min(fetchCost, costToGo, neighbourCost)) + l.detour) / dearest)
	f[logUsualCost] = l.usualCost
	f[logCheapestLink] = log2(l.cheapestLink / dearest)
	f[logDetour] = log2(l.detour / dearest)

	// The router's own clients sample the item's popularity, wherever its copies are. Half a
	// request for each known item smooths that. The only copy draws all of the expected requests.
	own := float32(l.item(s.entry).ownRequests)
	known := float32(len(r.entries))
	popularity := (own + 0.5) / (float32(l.ownRequests) + 0.5*known)
	elapsed := float32(e.now - stored.time)
	expected := popularity * elapsed
	visits := r.entries[s.entry].count
	f[reach] = float32(visits-stored.visits) / (expected + 1)
	f[logReach] = log2(float32(visits-stored.visits+1) / (expected + 1))
	f[logExpected] = log2(1 + expected)
	f[logOwnRequests] = log2(1 + own)
	f[logPopularity] = log2(popularity * float32(e.capacity))
	f[tenure] = elapsed / float32(e.now)
	f[ownShare] = own / float32(visits)
	f[logRoom] = log2(float32(len(e.routers)*e.capacity) / known)
	// Under split custody the dearest miss differs from item to item, so it weighs a visit too.
	stake := weight * dearest / e.dearestMiss(at, 0)
	f[logInterval] = math.Ln2 * log2(float32(e.now)/(float32(visits)*stake))
	for i := range f {
		f[i] = fastmath.Clamp(f[i], evidenceFeatures[i].Low, evidenceFeatures[i].High)
	}
}

// linkToHolder returns the cost of the cheapest link to a neighbour that holds an item, if any does.
func (e *icn) linkToHolder(at int, item uint32) float32 {
	cost := float32(math.MaxFloat32)
	for _, l := range e.links[at] {
		if l.to != toCustodian && l.cost < cost && e.routers[l.to].holds(item) {
			cost = l.cost
		}
	}
	return cost
}
