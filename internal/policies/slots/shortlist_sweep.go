package slots

import "github.com/cachegym/cachegym/internal/numeric/nn"

// With the packed features, the oldest object is followed by the newest, the last one hit, and pairs of
// neighbours. The newest and the last hit have the places that they have with the basic features.
const firstNeighbourPlace = lastHitPlace + 1

const (
	// About one in so many draws goes to a runner-up of the last eviction.
	drawsPerRunnerUp = 4
	// Of the other places, every second goes to the object of the least rough value among so many.
	rivalsPerPlace = 4
)

// sweepShortlister draws the candidates that go with the packed features.
//
// Objects that were requested together tend to die together. So the two objects next to a victim, in
// the order of last requests, stay among the candidates. That leads from one victim to a whole run.
// The runners-up stay too, so a lucky draw of several poor objects is not wasted.
type sweepShortlister struct {
	policy *Policy
	// roughValues writes cheap estimates of the worth of keeping some objects.
	roughValues func(handles []Handle, bySize bool, values []float32)
	sweep       sweep

	newest, lastHit Handle
	// pairs holds the older and the newer neighbour of the last few victims. nextPair is the next to be replaced.
	pairs    [][2]Handle
	nextPair int
	// runnersUp are the candidates that came closest to the last victim, as the imitator sees it.
	runnersUp []Handle
	imitator  imitator

	// contested lists the places that go to the least of several rivals, and values has their rough values.
	contested []int
	rivals    []Handle
	values    []float32
}

// roughHistory is that of the packed features, which can value objects without a network.
type roughHistory interface {
	RoughValues(handles []Handle, bySize bool, values []float32)
	WarmRough(handles []Handle)
}

func newSweepShortlister(p *Policy, pairs int) *sweepShortlister {
	h := p.history.(roughHistory)
	return &sweepShortlister{
		policy:      p,
		roughValues: h.RoughValues,
		sweep:       sweep{cached: &p.core.Cached, warm: h.WarmRough},
		pairs:       make([][2]Handle, pairs),
		runnersUp:   make([]Handle, runnersUpFor(&p.config)),
	}
}

// runnersUpFor rounds down with a capacity in bytes, where it takes more draws to find the few large objects.
func runnersUpFor(config *Config) int {
	if config.Core.Sized {
		return config.Draws / drawsPerRunnerUp
	}
	return (config.Draws + 1) / drawsPerRunnerUp
}

func (s *sweepShortlister) reset() {
	s.newest = None
	s.lastHit = None
	clear(s.pairs)
	s.nextPair = 0
	clear(s.runnersUp)
	s.imitator.reset(s.policy.config.Features)
	s.sweep.reset(s.policy.core.Config.Rand.Uint32())
}

func (s *sweepShortlister) admitted(handle Handle) { s.newest = handle }

func (s *sweepShortlister) hit(handle Handle) { s.lastHit = handle }

func (s *sweepShortlister) described(candidates []Handle, features []float32) {
	s.imitator.see(candidates, features)
}

func (s *sweepShortlister) evicting(victim Handle) {
	s.movePair(victim)
	s.imitator.follow(victim, s.runnersUp)
}

// movePair moves the pair that the victim was in, or else the next in turn, to the victim's neighbours.
func (s *sweepShortlister) movePair(victim Handle) {
	pair := s.pairWith(victim)
	*pair = s.policy.neighboursOf(victim)
	s.policy.history.Warm(pair[:])
	s.policy.core.Cached.Warm(pair[:])
}

func (s *sweepShortlister) pairWith(victim Handle) *[2]Handle {
	for i, pair := range s.pairs {
		if pair[0] == victim || pair[1] == victim {
			return &s.pairs[i]
		}
	}
	s.nextPair = (s.nextPair + 1) % len(s.pairs)
	return &s.pairs[s.nextPair]
}

func (s *sweepShortlister) draw(places []Handle) {
	p := s.policy
	clear(places)
	places[OldestPlace] = p.core.Cached.Order.Oldest()
	places[newestPlace] = s.newest
	places[lastHitPlace] = s.lastHit
	for i, pair := range s.pairs {
		copy(places[firstNeighbourPlace+2*i:], pair[:])
	}
	copy(places[p.config.Features.ruledPlaces():], s.runnersUp)
	s.contested = s.contested[:0]
	for place, handle := range places {
		switch {
		case p.Cached(handle):
		case place%2 == 1:
			s.contested = append(s.contested, place)
		case p.core.Config.Sized:
			places[place] = p.largestOfSeveral(s.sweep.next())
		default:
			places[place] = s.sweep.next()
		}
	}
	for i, winner := range s.contest(len(s.contested)) {
		places[s.contested[i]] = winner
	}
}

// contest returns so many objects, each of the least rough value among several rivals. They are valid until
// the next call. It values all the rivals at once, so that the processor fetches them side by side.
func (s *sweepShortlister) contest(winners int) []Handle {
	s.rivals = s.rivals[:0]
	for range rivalsPerPlace * winners {
		s.rivals = append(s.rivals, s.sweep.next())
	}
	s.values = nn.Sized(s.values, len(s.rivals))
	p := s.policy
	s.roughValues(s.rivals, p.core.Config.Sized && p.core.Config.WeighsCost(), s.values)
	if p.config.KeepsCosts {
		for i, rival := range s.rivals {
			s.values[i] += p.costs.logs[rival]
		}
	}
	for i := range winners {
		first := i * rivalsPerPlace
		least := first
		for rival := first + 1; rival < first+rivalsPerPlace; rival++ {
			if s.values[rival] < s.values[least] {
				least = rival
			}
		}
		s.rivals[i] = s.rivals[least]
	}
	return s.rivals[:winners]
}
