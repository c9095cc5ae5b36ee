package datalake

import (
	"github.com/cachegym/cachegym/env"
)

const (
	// longestWait is the share of the requests so far after which a file is given up, even if
	// the cache would still hold it. Otherwise a cache that evicts nothing would see only the
	// files that return. shortestWait is added to it, for the start of an episode.
	longestWait  = 0.25
	shortestWait = 100
	// waitDiscount halves the worth of a return that takes 1/waitDiscount of the horizon, as a file
	// takes up room while it waits.
	waitDiscount = 8
	// savingEvery is the number of decisions for each transition about the saving, whose value
	// is a constant and soon learned.
	savingEvery = 8
	// maxTransitionsPerStep bounds the memory of a long run of hits, during which no step ends. Past this
	// many transitions, no further request is watched until one does.
	maxTransitionsPerStep = 4096
)

// scoreRewarder is the marginal reward at a moving price, with transitions that are free of the
// price. Each leads from one request for a file to the next, whether or not the file was stored,
// so an agent learns without exploring. A file's value is then its discounted future requests.
type scoreRewarder struct {
	*lake
	// marginal pays the scalar reward, and the eviction agent.
	marginal *marginalRewarder
	// pricer is nil if the user fixed the price.
	pricer *pricer
	// watched holds the files that have not returned yet. A record's deadline is the number of its request.
	watched pendingFiles
	// evictedUpTo is the last request of the file that LRU evicted last. A file that was
	// stored by then, and not requested since, would be gone.
	evictedUpTo int32
	decisions   int
}

func newScoreRewarder(l *lake, o env.Options) *scoreRewarder {
	s := &scoreRewarder{lake: l, marginal: newMarginalRewarder(l), watched: pendingFiles{lake: l}}
	if !o.IsSet("price") {
		s.pricer = &pricer{}
	}
	return s
}

func (s *scoreRewarder) reset() {
	s.marginal.reset()
	s.watched.reset()
	s.evictedUpTo = 0
	s.decisions = 0
	if s.pricer != nil {
		s.pricer.reset(&s.cache)
	}
}

// horizon returns for how many requests a file is watched.
func (s *scoreRewarder) horizon() float64 {
	maxWait := longestWait*float64(s.now) + shortestWait
	if s.evictedUpTo == 0 {
		return maxWait
	}
	return min(maxWait, float64(int32(s.now)-s.evictedUpTo))
}

func (s *scoreRewarder) decided(d decision) {
	s.marginal.decided(d)
	if d.evicts {
		return
	}
	if s.decisions%savingEvery == 0 {
		s.EmitTransition(s.transition(s.savingCandidate(), savingValue))
	}
	s.decisions++
}

func (s *scoreRewarder) beforeRequest() {
	if s.pricer != nil {
		s.pricer.serve()
	}
	givenUpTo := float64(s.now) - s.horizon()
	for record := s.watched.overdue(givenUpTo); record != nil; record = s.watched.overdue(givenUpTo) {
		s.EmitTransition(s.transition(s.fileCandidate(&record.state), 0))
		s.watched.close(record.id)
	}
}

func (s *scoreRewarder) requested(id uint32) {
	if s.pricer != nil {
		s.price = s.pricer.price(s.scored())
	}
	s.marginal.requested(id)
	if !s.asksToStore {
		return
	}
	seen := s.additionState(&s.table[id])
	if record := s.watched.of(id); record != nil {
		s.emitReturn(record, &seen)
	}
	if len(s.Result.Transitions) < maxTransitionsPerStep {
		s.watched.schedule(s.watched.open(decision{state: seen, id: id}), s.now)
	}
}

// emitReturn discounts the return, and all that follows it, by how long it took.
func (s *scoreRewarder) emitReturn(record *pending, seen *state) {
	wait := float64(int32(s.now) - record.deadline)
	worth := 1 / (1 + waitDiscount*wait/s.horizon())
	t := s.transition(s.fileCandidate(&record.state), worth)
	next := s.fileCandidate(seen)
	t.Discount = worth
	t.NextAgent = addition
	t.NextObservation = s.Keep(next[:s.candidateWidth()])
	s.EmitTransition(t)
	s.watched.close(record.id)
}

func (s *scoreRewarder) moved(id uint32) {
	s.marginal.moved(id)
	f := &s.table[id]
	if f.cached {
		return
	}
	s.evictedUpTo = f.last
	// An eviction agent may drop a recent file while older ones stay.
	if !s.recency.Empty() {
		s.evictedUpTo = min(f.last, s.table[s.recency.Oldest()].last)
	}
}

// transition returns one that nothing follows.
func (s *scoreRewarder) transition(c candidate, reward float64) env.Transition {
	return env.Transition{
		Agent:       addition,
		Observation: s.Keep(c[:s.candidateWidth()]),
		Action:      env.NoAction,
		Reward:      reward,
	}
}
