package slotcache

import "github.com/cachegym/cachegym/internal/policies/ranked"

// The first candidates are chosen by rule, as a few random ones seldom include them.
const (
	oldestPlace = iota
	newestPlace
	lastHitPlace
	oldestUnprovenPlace
	// Two of each of these follow.
	youngPlace
	unprovenPlace = youngPlace + 2
	ruledPlaces   = unprovenPlace + 2
)

// roster is a set of records that has an order, and can be drawn from.
type roster struct {
	records []uint32
	order   ranked.List
}

func (r *roster) clear() {
	r.records = r.records[:0]
	r.order.Clear()
}

// add returns one more than the record's place.
func (r *roster) add(at uint32) uint32 {
	r.records = append(r.records, at)
	r.order.Add(at)
	return uint32(len(r.records))
}

// remove returns the record that has taken the place.
func (r *roster) remove(place uint32) (moved uint32) {
	r.order.Remove(r.records[place-1])
	moved = r.records[len(r.records)-1]
	r.records[place-1] = moved
	r.records = r.records[:len(r.records)-1]
	return moved
}

// draw takes 32 random bits.
func (r *roster) draw(bits uint32) uint32 { return r.records[uint64(bits)*uint64(len(r.records))>>32] }

// shortlist picks the candidates. They may repeat.
func (c *sampledCache) shortlist() {
	list, records := c.candidates[:ruledPlaces+c.draws], c.history.records
	for i := range list {
		bits := c.Rand.Uint64()
		list[i] = c.members.draw(uint32(bits))
		// Large objects are few but hold most bytes, so half of the draws favour them.
		for tries := 0; c.inBytes && i%2 == 0 && tries < 3; tries++ {
			if other := c.members.draw(c.Rand.Uint32()); records[other].room > records[list[i]].room {
				list[i] = other
			}
		}
		other := list[i]
		switch bits >>= 32; {
		case i >= ruledPlaces:
		case i == oldestPlace:
			other = c.members.order.Oldest()
		case i == newestPlace:
			other = c.admitted[c.admissions%len(c.admitted)]
		case i == lastHitPlace:
			other = c.lastHit
		case i >= youngPlace && i < unprovenPlace:
			// How far back is uniform in the logarithm.
			back := 1 + int(bits>>16)&(1<<(bits&0xffff%11)-1)
			other = c.admitted[(c.admissions-back)&(len(c.admitted)-1)]
		case len(c.unproven.records) == 0:
		case i == oldestUnprovenPlace:
			other = c.unproven.order.Oldest()
		default:
			other = c.unproven.draw(uint32(bits))
		}
		if i < ruledPlaces && records[other].member != 0 {
			list[i] = other
		}
	}
	if c.bypass {
		c.candidates[len(list)] = c.requested
	}
}

// observe shows the candidates. While LRU is ahead, the guard leaves only those that it
// does not hold, so that the cache moves back towards it.
func (c *sampledCache) observe() {
	c.shortlist()
	// Touching every record first lets the processor fetch them side by side.
	guarding, records := c.guarded && c.shadow.isAhead(), c.history.records
	for i, at := range c.candidates {
		c.Result.Mask[i] = records[at].shadowRoom == 0 || !guarding || i == oldestPlace
	}
	for i, at := range c.candidates {
		c.describe(at, c.Result.Vector[i*candidateWidth:])
	}
}
