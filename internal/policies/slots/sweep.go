package slots

import "github.com/cachegym/cachegym/internal/policies/ranked"

const (
	// sweepStride is 2^32 over the golden ratio. Steps of that share of the cache visit every object
	// about equally often, so a dead object is found in half the time that random draws would take.
	sweepStride = 0x9e3779b9
	// Each step starts a run of neighbours in the set, whose handles are fetched together.
	runLength = 16
	// Such objects may be alike, so this many runs take turns. That is about the draws of one eviction.
	runsAtOnce = 16
)

// sweep goes round the cached objects.
type sweep struct {
	cached *ranked.Set
	// warm asks the processor for the records of some objects.
	warm func(handles []Handle)

	hand uint32
	// coming holds the index in the set that each run gives in the next round, and present that of this round.
	present, coming [runsAtOnce]int
	// steps counts the objects that have been given, and rounds those that have been planned.
	steps, rounds uint
	// handles is the buffer of planRound.
	handles [runsAtOnce]Handle
}

func (s *sweep) reset(hand uint32) {
	s.hand = hand
	s.steps = 0
	s.rounds = 0
}

func (s *sweep) next() Handle {
	if s.steps == 0 {
		s.planRound()
	}
	run := s.steps % runsAtOnce
	s.steps++
	if run == 0 {
		s.present = s.coming
		s.planRound()
	}
	return s.cached.At(s.wrapped(s.present[run]))
}

// planRound moves each run on, or starts new ones, and asks the processor for the records that they come to.
func (s *sweep) planRound() {
	startsRuns := s.rounds%runLength == 0
	s.rounds++
	for run, index := range &s.coming {
		if startsRuns {
			s.hand += sweepStride
			s.coming[run] = ranked.Pick(s.hand, s.cached.Len())
		} else {
			s.coming[run] = s.wrapped(index + 1)
		}
		s.handles[run] = s.cached.At(s.coming[run])
	}
	s.warm(s.handles[:])
}

// wrapped brings an index into the set, which may have shrunk.
func (s *sweep) wrapped(index int) int {
	if index < s.cached.Len() {
		return index
	}
	return index % s.cached.Len()
}
