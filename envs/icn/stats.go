package icn

import (
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// routerStats is what one router records of the requests that pass it.
type routerStats struct {
	// visits counts them all, and ownRequests those that start here.
	visits, ownRequests uint32
	// usualCost is a running mean of log_fetch_cost over all that the router has fetched.
	usualCost float32
	// cheapestLink is the cost of that link, and detour what exploring adds to a hop on average.
	cheapestLink, detour float32
	// items is indexed as the router's entries are, and copies as its slots.
	items  []itemStats
	copies []copyStats
	// arrivals splits each item's lateVisits by the link that they came over. It is indexed as Q is.
	arrivals []float32
	// missWatches is indexed as items is, under features=compact.
	missWatches []missWatch
}

const itemStatsBytes = 24

type itemStats struct {
	ownRequests, fetches uint32
	// spent adds up the fetches' costs, each as a share of the maximum miss cost.
	spent float64
	// meanCost is a running mean of those shares.
	meanCost float32
	// lateVisits adds up the squares of the visits' times. So late visits count most, in an episode of any length.
	lateVisits float32
}

// copyStats are from the moment when a copy was stored.
type copyStats struct {
	time   int
	visits uint32
	weight float32
}

// evidence holds each router's statistics, if the rule in force needs them.
type evidence struct {
	stats []routerStats
	drops ranked.Queue[drop]
}

// keepsStats reports whether the rule in force reads the evidence.
func (e *icn) keepsStats() bool {
	return e.caching == cacheByReach || e.caching == cacheByCaller && e.features != basicSet
}

func (e *icn) resetEvidence() {
	e.drops.Clear()
	if !e.keepsStats() {
		return
	}
	if e.stats == nil {
		e.stats = make([]routerStats, len(e.routers))
	}
	for at, links := range e.links {
		l := &e.stats[at]
		*l = routerStats{
			items: l.items[:0], copies: l.copies[:0], arrivals: l.arrivals[:0], missWatches: l.missWatches[:0],
		}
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

// maxMissCost is what a miss costs a router when only the custodian has the item, before the
// request's weight. It is never 0.
func (e *icn) maxMissCost(at int, item uint32) float32 {
	return float32(e.toCustodians[e.groupOf(item)].distance[at]) + e.stats[at].detour
}

// minWeight stands in for the weight of a request of no bytes.
const minWeight = 1e-9

func (l *routerStats) item(entry uint32) *itemStats {
	l.items = hugepage.Extended(l.items, int(entry)+1)
	return &l.items[entry]
}

func (l *routerStats) arrivalsOf(entry uint32, degree int) []float32 {
	l.arrivals = hugepage.Extended(l.arrivals, (int(entry)+1)*degree)
	return l.arrivals[int(entry)*degree:][:degree]
}

// recordRequest counts the request at hand at the router where it starts.
func (e *icn) recordRequest(client int) {
	l := &e.stats[client]
	l.ownRequests++
	l.item(e.routers[client].enter(e.item)).ownRequests++
}

// recordVisit counts the request at hand at a router that is not yet on its trail.
func (e *icn) recordVisit(at int, entry uint32) {
	l := &e.stats[at]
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

// recordFetch records what the item at hand has cost a router that it passes on its way back.
func (e *icn) recordFetch(s stop) {
	// The running mean spans about 1/usualCostRate fetches.
	const usualCostRate = 1.0 / 128
	// An item's own mean spans fewer, as it must follow the copies that come and go.
	const meanCostSpan = 16
	l := &e.stats[s.router]
	share := min(1, e.copyCost/max(e.weight, minWeight)/e.maxMissCost(int(s.router), e.item))
	l.usualCost += usualCostRate * (max(log2(share), cheapestLog) - l.usualCost)
	item := l.item(s.entry)
	item.fetches++
	item.spent += float64(share)
	item.meanCost += (share - item.meanCost) / float32(min(item.fetches, meanCostSpan))
	if e.caching == cacheByCaller && e.features == compactSet {
		e.emitMiss(s, share)
	}
}

// recordCopy records that the item at hand takes a slot.
func (e *icn) recordCopy(s stop, place int) {
	l := &e.stats[s.router]
	if place == len(l.copies) {
		l.copies = append(l.copies, copyStats{})
	}
	l.copies[place] = copyStats{time: e.now, visits: e.routers[s.router].entries[s.entry].count, weight: e.weight}
}
