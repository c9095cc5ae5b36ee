package icn

// TrueMissCost is for tools/icnweights, and no policy reads it. It returns what a miss would cost
// of the candidate in a place, at the cache decision at hand under features=evidence. That is the
// way to the nearest copy in any other router, plus the detour, as a share of the dearest miss.
func (e *icn) TrueMissCost(place int) float64 {
	r, s := e.here()
	at := int(s.router)
	item := e.item
	if place < e.capacity {
		item = r.slots[place].item
	}
	nearest := e.homeward[e.groupOf(item)].distance[at]
	for other, distance := range e.wayToRouter(at).distance {
		if other != at && distance < nearest && e.routers[other].holds(item) {
			nearest = distance
		}
	}
	return min(1, (nearest+float64(e.ledgers[at].detour))/float64(e.dearestMiss(at, item)))
}
