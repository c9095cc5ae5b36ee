package learned

import (
	"github.com/cachegym/cachegym/internal/numeric/prefetch"
	"github.com/cachegym/cachegym/internal/policies/learned/traffic"
)

const (
	// sweepStride is 2^32 over the golden ratio. Steps of that share of the cache visit every object
	// about equally often, so a dead object is found in half the time that random draws would take.
	sweepStride = 0x9e3779b9
	// stepsPerWarm are about those of one eviction.
	stepsPerWarm = 16
)

// sweep goes round the cached objects.
type sweep struct {
	cached *roster
	// warm asks the processor for the records of some objects.
	warm func(handles []Handle)

	hand      uint32
	untilWarm int
	// coming is the buffer of warmAhead.
	coming [stepsPerWarm]Handle
}

func (s *sweep) next() Handle {
	if s.untilWarm == 0 {
		s.warmAhead()
		s.untilWarm = stepsPerWarm
	}
	s.untilWarm--
	s.hand += sweepStride
	return s.cached.draw(s.hand)
}

// warmAhead asks the processor for the records of the batch of steps after this one, and for the handles
// of the batch after that.
func (s *sweep) warmAhead() {
	var later [stepsPerWarm]uint32
	for i := range uint32(stepsPerWarm) {
		s.coming[i] = s.cached.draw(s.handAfter(1 + stepsPerWarm + i))
		later[i] = uint32(traffic.Pick(s.handAfter(1+2*stepsPerWarm+i), s.cached.len()))
	}
	s.warm(s.coming[:])
	prefetch.Entries(s.cached.handles, later[:])
}

func (s *sweep) handAfter(steps uint32) uint32 { return s.hand + steps*sweepStride }
