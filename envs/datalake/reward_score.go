package datalake

import (
	"github.com/cachegym/cachegym/env"
)

// waitDiscount halves the worth of a return that takes 1/waitDiscount of the horizon, as a file
// takes up room while it waits.
const waitDiscount = 8

// scoreRewarder is the marginal reward at a moving price, with transitions that are free of the
// price. Each leads from one request for a file to the next, whether or not the file was stored,
// so an agent learns without exploring. A file's value is then its discounted future requests.
type scoreRewarder struct {
	candidateRewarder
	// pricer is nil if the user fixed the price.
	pricer *pricer
	// watched holds the files that have not returned yet. A record's deadline is the number of its request.
	watched pendingFiles
}

func newScoreRewarder(l *lake, o env.Options) *scoreRewarder {
	s := &scoreRewarder{candidateRewarder: newCandidateRewarder(l), watched: pendingFiles{lake: l}}
	if !o.IsSet("price") {
		s.pricer = &pricer{}
	}
	return s
}

func (s *scoreRewarder) reset() {
	s.candidateRewarder.reset()
	s.watched.reset()
	if s.pricer != nil {
		s.pricer.reset(&s.cache)
	}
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
