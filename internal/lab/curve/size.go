package curve

import (
	"context"
	"slices"

	"github.com/cachegym/cachegym/internal/lab/experiment"
)

const (
	// roundingError keeps a hit ratio of exactly 0.9 from falling short of 1 − 0.1.
	roundingError = 1e-12
	// A search by replays ends within coarseTolerance of the smallest capacity. Where replays are quick it ends
	// at the very object, or within fineTolerance of the bytes.
	coarseTolerance = 0.01
	fineTolerance   = 0.001
	// maxMultiple of all the objects is the most that is tried. Some policies split their room, or refuse what
	// is large for it, and so need more than LRU to hold everything.
	maxMultiple = 16
)

// sizeFor finds the smallest capacity at which a policy reaches a hit ratio. Whole replays decide, so the
// leaderboard agrees with it. Only a learned policy goes by samples.
func (s *study) sizeFor(ctx context.Context, job *experiment.Job, curve []estimate, hitRatio float64) (Size, error) {
	size := Size{Policy: job.Run.Policy, HitRatio: hitRatio, Bound: job.Run.Bound, Pretrained: job.Run.Pretrained}
	allowed := 1 - hitRatio + roundingError
	whole := s.log.Whole()
	unavoidable, err := s.lru.Score(ctx, whole)
	// Under expiry a smaller cache may do better, by fetching an object again when it gets a longer life.
	if err != nil || unavoidable > allowed && !s.log.Trace.HasTTLs() {
		return size, err
	}
	search := experiment.Search{Guess: whole, Limit: maxMultiple * whole, Tolerance: s.toleranceFor(job)}
	first := slices.IndexFunc(curve, func(e estimate) bool { return e.score <= allowed })
	if first >= 0 {
		search.Guess = s.capacities[first]
	}
	search.IsEnough = func(capacity int64) (bool, error) {
		measure := s.replay
		if job.IsLearned() {
			measure = s.measure
		}
		got, err := measure(ctx, job, capacity)
		isEnough := got.score <= allowed
		if isEnough {
			size.Estimated = got.sampled > 0
		}
		return isEnough, err
	}
	var capacity int64
	if job.Run.Policy == experiment.LRUName {
		capacity, err = s.lru.Smallest(ctx, allowed, search.Guess, search.Tolerance)
	} else {
		capacity, err = search.Smallest()
	}
	if capacity > 0 {
		size.Capacity = new(s.log.Unscaled(capacity))
		if s.log.Prefixes != nil {
			size.Bytes = capacity * s.log.Prefixes.BlockBytes
		}
		size.Estimated = size.Estimated || s.isSample()
	}
	return size, err
}

func (s *study) toleranceFor(job *experiment.Job) float64 {
	switch {
	case job.IsLearned() || s.log.Trace.Len() >= largeTrace:
		return coarseTolerance
	case s.log.CountsBytes():
		return fineTolerance
	}
	return 0
}
