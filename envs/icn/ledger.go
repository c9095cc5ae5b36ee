package icn

import "github.com/cachegym/cachegym/internal/policies/ranked"

// ledger is what one router notes of the requests that pass it.
type ledger struct {
	// visits counts them all, and ownRequests those that start here.
	visits, ownRequests uint32
	// usualCost is a running mean of log_fetch_cost over all that the router has fetched.
	usualCost float32
	// cheapestLink is the cost of that link, and detour what exploring adds to a hop on average.
	cheapestLink, detour float32
	// items is indexed as the router's entries are, and copies as its slots.
	items  []itemNotes
	copies []copyNotes
	// arrivals splits each item's lateVisits by the link that they came over. It is indexed as Q is.
	arrivals []float32
}

const itemNotesBytes = 24

type itemNotes struct {
	ownRequests, fetches uint32
	// spent adds up the fetches' costs, each as a share of the dearest miss.
	spent float64
	// meanCost is a running mean of those shares.
	meanCost float32
	// lateVisits adds up the squares of the visits' times. So late visits count most, in an episode of any length.
	lateVisits float32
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
		*l = ledger{items: l.items[:0], copies: l.copies[:0], arrivals: l.arrivals[:0]}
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

func (l *ledger) arrivalsOf(entry uint32, degree int) []float32 {
	for len(l.arrivals) < (int(entry)+1)*degree {
		l.arrivals = append(l.arrivals, 0)
	}
	return l.arrivals[int(entry)*degree:][:degree]
}

// noteRequest counts the request at hand at the router where it starts.
func (e *icn) noteRequest(client int) {
	l := &e.ledgers[client]
	l.ownRequests++
	l.item(e.routers[client].enter(e.item)).ownRequests++
}

// noteVisit counts the request at hand at a router that is not yet on its trail.
func (e *icn) noteVisit(at int, entry uint32) {
	l := &e.ledgers[at]
	lateness := float32(e.now) * float32(e.now)
	l.visits++
	l.item(entry).lateVisits += lateness
	if len(e.trail) == 0 {
		return
	}
	_, from := e.here()
	for i, link := range e.links[at] {
		if int(link.to) == int(from.router) {
			l.arrivalsOf(entry, len(e.links[at]))[i] += lateness
		}
	}
}

// noteFetch notes what the item at hand has cost a router that it passes on its way back.
func (e *icn) noteFetch(s stop) {
	// The running mean spans about 1/usualCostRate fetches.
	const usualCostRate = 1.0 / 128
	// An item's own mean spans fewer, as it must follow the copies that come and go.
	const meanCostSpan = 16
	l := &e.ledgers[s.router]
	share := min(1, e.copyCost/max(e.weight, leastWeight)/e.dearestMiss(int(s.router), e.item))
	l.usualCost += usualCostRate * (max(log2(share), cheapestLog) - l.usualCost)
	notes := l.item(s.entry)
	notes.fetches++
	notes.spent += float64(share)
	notes.meanCost += (share - notes.meanCost) / float32(min(notes.fetches, meanCostSpan))
}

// noteCopy notes that the item at hand takes a slot.
func (e *icn) noteCopy(s stop, place int) {
	l := &e.ledgers[s.router]
	if place == len(l.copies) {
		l.copies = append(l.copies, copyNotes{})
	}
	l.copies[place] = copyNotes{time: e.now, visits: e.routers[s.router].entries[s.entry].count, weight: e.weight}
}
