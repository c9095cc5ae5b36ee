package curve

import (
	"context"
	"math"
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
)

// sizeFor finds the smallest capacity at which a policy reaches a hit ratio. Whole replays decide, so the
// leaderboard agrees with it. Only a learned policy goes by samples.
func (s *study) sizeFor(ctx context.Context, job *experiment.Job, curve []estimate, hitRatio float64) (Size, error) {
	size := Size{
		Policy:      job.Run.Policy,
		HitRatio:    hitRatio,
		Bound:       job.Run.Bound,
		Pretrained:  job.Run.Pretrained,
		NotSettable: s.cannotBeSetTo(job),
	}
	allowed := 1 - hitRatio + roundingError
	isHopeless, err := s.isHopeless(ctx, job, allowed)
	if err != nil || isHopeless {
		return size, err
	}
	search := s.searchFor(job)
	first := slices.IndexFunc(curve, func(e estimate) bool { return e.score <= allowed })
	if first >= 0 {
		search.Guess = s.capacities[first]
	}
	// scores has those of the capacities that bound the search.
	scores := map[int64]float64{}
	if s.log.Server != nil {
		search.Interpolate = func(tooSmall, enough int64) int64 {
			above, below := scores[search.RoundUp(tooSmall)], scores[search.RoundUp(enough)]
			way := (above - allowed) / (above - below)
			return int64(float64(tooSmall) * math.Pow(float64(enough)/float64(tooSmall), way))
		}
		if first > 0 && (curve[first-1].sampled == 0 || job.IsLearned()) {
			search.TooSmall = s.capacities[first-1]
			scores[search.RoundUp(search.TooSmall)] = curve[first-1].score
		}
	}
	search.IsEnough = func(capacity int64) (bool, error) {
		measure := s.replay
		if job.IsLearned() {
			measure = s.measure
		}
		got, err := measure(ctx, job, capacity)
		scores[capacity] = got.score
		isEnough := got.score <= allowed
		if isEnough {
			size.Estimated = got.sampled > 0
			size.Excess = got.excess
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
		size.scaled = capacity
		if s.log.Prefixes != nil {
			size.Bytes = capacity * s.log.Prefixes.BlockBytes
		}
		size.Estimated = size.Estimated || s.isSample()
	}
	return size, err
}

// isHopeless reports a miss ratio that not even an LRU cache of every object has. That is no limit under expiry, where
// a smaller cache may fetch an object again when it gets a longer life, nor to a server, which has rules of its own.
func (s *study) isHopeless(ctx context.Context, job *experiment.Job, missRatio float64) (bool, error) {
	if s.log.Trace.HasTTLs() || job.IsSettable() {
		return false, nil
	}
	unavoidable, err := s.unavoidable(ctx)
	return unavoidable > missRatio, err
}

// unavoidable is the miss ratio of an LRU cache that holds everything.
func (s *study) unavoidable(ctx context.Context) (float64, error) {
	return s.lru.Score(ctx, s.log.Settable(s.log.Whole()))
}

// searchFor returns a search that lacks its test.
func (s *study) searchFor(job *experiment.Job) experiment.Search {
	floor := s.floors[job.Run.Policy]
	whole := max(s.log.Whole(), floor)
	return experiment.Search{
		Guess:     whole,
		Limit:     experiment.MaxMultiple * whole,
		Tolerance: s.toleranceFor(job),
		RoundUp:   func(capacity int64) int64 { return s.log.Tidy(max(capacity, floor)) },
	}
}

func (s *study) toleranceFor(job *experiment.Job) float64 {
	switch {
	case job.IsLearned() || s.log.Server != nil || s.log.Trace.Len() >= largeTrace:
		return coarseTolerance
	case s.log.CountsBytes():
		return fineTolerance
	}
	return 0
}
