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
	return 1 + (random>>16)&(1<<bits-1)
}

// basicShortlister draws the candidates that go with the basic features.
type basicShortlister struct {
	policy *Policy
	// unproven is ordered by admission.
	unproven   ranked.Set
	admissions admissions
	lastHit    Handle
	// random is the buffer of draw.
	random []uint64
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

// draw takes a random number for each place. Its low half draws a cached object, and its high half
// serves the place's rule, if it has one.
func (s *basicShortlister) draw(places []Handle) {
	p := s.policy
	random := s.random[:len(places)]
	if p.core.Config.Sized {
		for place := range places {
			random[place] = p.core.Config.Rand.Uint64()
			places[place] = p.core.Cached.Draw(uint32(random[place]))
			if place%2 == 0 {
				places[place] = p.largestOfSeveral(places[place])
			}
		}
	} else {
		p.core.DrawCached(random, places)
	}
	var ruled [basicRuledPlaces]Handle
	s.chooseByRule(&ruled, random)
	cached := p.core.Cached.Members
	first := (*[basicRuledPlaces]Handle)(places)
	for place, handle := range &ruled {
		first[place] = cached.MemberOr(handle, first[place])
	}
}

// chooseByRule writes the candidates of the ruled places. They may be None, or not cached.
func (s *basicShortlister) chooseByRule(ruled *[basicRuledPlaces]Handle, random []uint64) {
	highHalf := func(place int) uint32 { return uint32(random[place] >> 32) }
	ruled[OldestPlace] = s.policy.core.Cached.Order.Oldest()
	ruled[newestPlace] = s.admissions.back(0)
	ruled[lastHitPlace] = s.lastHit
	ruled[firstRecentPlace] = s.admissions.back(logUniform(highHalf(firstRecentPlace), logAdmissions))
	ruled[secondRecentPlace] = s.admissions.back(logUniform(highHalf(secondRecentPlace), logAdmissions))
	if s.unproven.Len() > 0 {
		ruled[oldestUnprovenPlace] = s.unproven.Order.Oldest()
		ruled[firstUnprovenPlace] = s.unproven.Draw(highHalf(firstUnprovenPlace))
		ruled[secondUnprovenPlace] = s.unproven.Draw(highHalf(secondUnprovenPlace))
	}
}

func (s *basicShortlister) described([]Handle, []float32) {}
