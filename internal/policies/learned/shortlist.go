package learned

// The first candidates are chosen by rule, as a few random ones would seldom include them.
// Between them they cover the victims of LRU, of MRU and of policies that drop new objects
// quickly. An object is unproven until its first hit since it was admitted.
const (
	// OldestPlace holds the least recently used object, which may always be evicted.
	OldestPlace = iota
	newestPlace
	lastHitPlace
	oldestUnprovenPlace
	firstRecentPlace
	secondRecentPlace
	firstUnprovenPlace
	secondUnprovenPlace
	ruledPlaces
)

const (
	// logAdmissions sizes the ring of recent admissions. Random draws find the older ones well enough.
	logAdmissions = 10
	// sizeRivals is how many more objects are drawn for every second place, which goes to the
	// largest. Large objects are few, but they hold most of the bytes.
	sizeRivals = 3
)

// admissions remembers the objects that were admitted last. Some may be gone again.
type admissions struct {
	ring  [1 << logAdmissions]Handle
	total uint64
}

func (a *admissions) reset() {
	a.total = 0
	for i := range a.ring {
		a.ring[i] = firstHandle
	}
}

func (a *admissions) add(handle Handle) {
	a.total++
	a.ring[a.total%uint64(len(a.ring))] = handle
}

// back returns the object that was admitted n before the last one. Before there have been
// so many, it returns the first handle.
func (a *admissions) back(n uint32) Handle { return a.ring[(a.total-uint64(n))%uint64(len(a.ring))] }

// logUniform turns 32 random bits into a number from 1 to 2^logLimit, whose logarithm is roughly uniform.
func logUniform(random, logLimit uint32) uint32 {
	bits := uint32(uint16(random)) % (logLimit + 1)
	return 1 + (random>>16)%(1<<bits)
}

// drawShortlist picks the candidates. They may repeat.
func (p *Policy) drawShortlist() {
	drawn := p.shortlist[:ruledPlaces+p.config.Draws]
	for place := range drawn {
		random := p.config.Rand.Uint64()
		drawn[place] = p.cached.draw(uint32(random))
		if p.config.InBytes && place%2 == 0 {
			drawn[place] = p.largestOfSeveral(drawn[place])
		}
		if place < ruledPlaces {
			ruled, found := p.chooseByRule(place, uint32(random>>32))
			if found {
				drawn[place] = ruled
			}
		}
	}
	if p.config.Bypass {
		p.shortlist[len(drawn)] = drawn[OldestPlace]
		if p.waiting {
			p.shortlist[len(drawn)] = p.requested
		}
	}
}

// largestOfSeveral returns the largest of one cached object and a few that are drawn at random.
func (p *Policy) largestOfSeveral(largest Handle) Handle {
	records := p.history.records
	for range sizeRivals {
		rival := p.cached.draw(p.config.Rand.Uint32())
		if records[rival].weight > records[largest].weight {
			largest = rival
		}
	}
	return largest
}

// chooseByRule returns the candidate of a ruled place, and whether that is a cached object.
func (p *Policy) chooseByRule(place int, random uint32) (Handle, bool) {
	var chosen Handle
	switch place {
	case OldestPlace:
		chosen = p.cached.order.Oldest()
	case newestPlace:
		chosen = p.admissions.back(0)
	case lastHitPlace:
		chosen = p.lastHit
	case firstRecentPlace, secondRecentPlace:
		chosen = p.admissions.back(logUniform(random, logAdmissions))
	case oldestUnprovenPlace:
		return p.unproven.order.Oldest(), p.unproven.len() > 0
	case firstUnprovenPlace, secondUnprovenPlace:
		if p.unproven.len() == 0 {
			return None, false
		}
		return p.unproven.draw(random), true
	}
	return chosen, p.history.records[chosen].isCached()
}

// Candidates draws the candidates for an eviction, and may be called only while the policy
// needs room. For each of Config.Places, it writes Width features and whether the guard
// allows its eviction. The handles are valid until the next call.
func (p *Policy) Candidates(features []float32, allowed []bool) []Handle {
	p.drawShortlist()
	p.history.describeAll(p.shortlist, features)
	guarding := p.config.Guard && p.shadow.isAhead()
	for place, handle := range p.shortlist {
		allowed[place] = !guarding || place == OldestPlace || !p.history.records[handle].inShadow()
	}
	return p.shortlist
}
