package icn

import (
	"slices"

	"github.com/cachegym/cachegym/internal/policies/ranked"
)

func (e *icn) unfitToPlace() string {
	const maxWork = 2e9
	routers := float64(len(e.nodes))
	switch {
	case e.weigh == nil || e.shuffleEvery > 0:
		return "it needs a fixed law of popularity"
	case routers*routers*routers*float64(min(e.capacity, e.items)) > maxWork:
		return "the network is too large to plan"
	}
	return ""
}

// placeGreedily fills the routers with one copy after another, each time the one
// that lowers the expected cost most. Gains only fall as copies are placed, so an
// item's gain is worked out again only when it comes to the top.
func (e *icn) placeGreedily() {
	popularity := e.days[0].weights
	// Items are in order of popularity, and each group's first ones could fill every slot.
	items, free := min(e.items, len(e.nodes)*e.capacity*e.groups()), len(e.nodes)*e.capacity
	distances := make([][]float64, items)
	var queue ranked.Heap
	for item := range uint32(items) {
		distances[item] = slices.Clone(e.toCustodians[e.groupOf(item)].distance)
		_, gain := e.bestSite(item, distances[item])
		queue.Set(item, -gain*popularity[item])
	}
	for free > 0 && queue.Len() > 0 {
		item, promised := queue.Min()
		site, gain := e.bestSite(item, distances[item])
		switch {
		case gain == 0:
			queue.Remove(item)
		case -gain*popularity[item] > promised:
			queue.Set(item, -gain*popularity[item])
		default:
			r := &e.routers[site]
			r.store(len(r.slots), slot{item: item, entry: r.enter(item)}, 0)
			e.replicas[item], free = append(e.replicas[item], site), free-1
			for client, distance := range e.wayToRouter(site).distance {
				distances[item][client] = min(distances[item][client], distance)
			}
		}
	}
}

// bestSite returns the router with room where a copy would save the clients most.
func (e *icn) bestSite(item uint32, distances []float64) (site int, gain float64) {
	for router := range e.routers {
		if r := &e.routers[router]; len(r.slots) == e.capacity || r.holds(item) {
			continue
		}
		saved := 0.0
		for client, distance := range e.wayToRouter(router).distance {
			saved += e.clientWeights[client] * max(0, distances[client]-distance)
		}
		if saved > gain {
			site, gain = router, saved
		}
	}
	return site, gain
}
