package slots

import (
	"github.com/cachegym/cachegym/internal/policies/ranked"
	"github.com/cachegym/cachegym/internal/policies/reuse"
)

// With the basic features, the first candidates are chosen by rule, as a few random ones would
// seldom include them. Between them they cover the victims of LRU, of MRU and of policies that drop
// new objects quickly. An object is unproven until its first hit since it was admitted.
const (
	newestPlace = OldestPlace + 1 + iota
	lastHitPlace
	oldestUnprovenPlace
	firstRecentPlace
	secondRecentPlace
	firstUnprovenPlace
	secondUnprovenPlace
	basicRuledPlaces
)

// logAdmissions sizes the ring of recent admissions. Random draws find the older ones well enough.
const logAdmissions = 10

// admissions remembers the objects that were admitted last. Some may be gone again.
type admissions struct {
	ring  [1 << logAdmissions]Handle
	total uint64
}

func (a *admissions) reset() {
	a.total = 0
	for i := range a.ring {
		a.ring[i] = reuse.FirstHandle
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

// basicShortlister draws the candidates that go with the basic features.
type basicShortlister struct {
	policy *Policy
	// unproven is ordered by admission.
	unproven   ranked.Set
	admissions admissions
	lastHit    Handle
}

func (s *basicShortlister) reset() {
	s.unproven.Clear()
	s.admissions.reset()
	s.lastHit = reuse.FirstHandle
}

func (s *basicShortlister) admitted(handle Handle) {
	s.admissions.add(handle)
	s.unproven.Add(handle)
}

func (s *basicShortlister) hit(handle Handle) {
	s.unproven.Remove(handle)
	s.lastHit = handle
}

func (s *basicShortlister) evicting(handle Handle) { s.unproven.Remove(handle) }

func (s *basicShortlister) draw(places []Handle) {
	p := s.policy
	for place := range places {
		random := p.core.Config.Rand.Uint64()
		places[place] = p.core.Cached.Draw(uint32(random))
		if p.core.Config.Sized && place%2 == 0 {
			places[place] = p.largestOfSeveral(places[place])
		}
		if place < basicRuledPlaces {
			ruled := s.chooseByRule(place, uint32(random>>32))
			if p.Cached(ruled) {
				places[place] = ruled
			}
		}
	}
}

// chooseByRule returns the candidate of a ruled place. It may not be cached.
func (s *basicShortlister) chooseByRule(place int, random uint32) Handle {
	switch place {
	case OldestPlace:
		return s.policy.core.Cached.Order.Oldest()
	case newestPlace:
		return s.admissions.back(0)
	case lastHitPlace:
		return s.lastHit
	case firstRecentPlace, secondRecentPlace:
		return s.admissions.back(logUniform(random, logAdmissions))
	}
	if s.unproven.Len() == 0 {
		return None
	}
	if place == oldestUnprovenPlace {
		return s.unproven.Order.Oldest()
	}
	return s.unproven.Draw(random)
}

func (s *basicShortlister) described([]Handle, []float32) {}
