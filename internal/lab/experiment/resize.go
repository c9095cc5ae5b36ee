package experiment

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/results"
)

// ErrNoLog is why [LogOf] fails on options that are valid.
var ErrNoLog = errors.New("replays no log through one cache of whole objects or of prefixes")

// LogOf returns the trace file that an environment with these options replays through one cache.
func LogOf(id string, options map[string]string) (workload.Log, error) {
	e, err := env.Make(id, options)
	if err != nil {
		return workload.Log{}, err
	}
	log, isLog := workload.LogIn(e)
	if !isLog {
		return log, env.Invalidf("%s %w", id, ErrNoLog)
	}
	return log, nil
}

// IsLearned reports a job of a trainer or a model, which takes far longer than one of a baseline.
func (j *Job) IsLearned() bool { return j.policy.baseline == nil }

// RunAt runs the job with another capacity, on a trace that stands in for its own.
func (j *Job) RunAt(ctx context.Context, log workload.Log, capacity int64) (results.Run, error) {
	resized := *j
	resized.options = MergeSettings(j.options, map[string]string{"capacity": log.Typed(capacity)})
	run := resized.execute(workload.Replaying(ctx, log.Trace), false, &meter{})
	if ctx.Err() != nil {
		return run, ctx.Err()
	}
	if run.Error != "" {
		return run, fmt.Errorf("policy %s failed at a capacity of %s: %s",
			run.Policy, log.Typed(capacity), run.Error)
	}
	return run, nil
}

// MaxMultiple of all the objects is the most that is worth trying. Some policies split their room, or refuse what is
// large for it, and so need more than LRU to hold everything.
const MaxMultiple = 16

// Search looks for the smallest capacity that is enough. It halves or doubles its first guess until it has one
// that is and one that is not, and then bisects. Where more room can do harm, it finds one such edge.
type Search struct {
	// Guess is tried first, and nothing beyond Limit. TooSmall, unless 0, is known not to be enough.
	Guess, Limit, TooSmall int64
	// RoundUp, unless nil, gives the capacity that is tried, and returned, in place of another.
	RoundUp func(capacity int64) int64
	// Tolerance is the share by which the answer may be too large.
	Tolerance float64
	IsEnough  func(capacity int64) (bool, error)
	// Interpolate, unless nil, estimates the answer between two capacities, in place of the first few bisections.
	Interpolate func(tooSmall, enough int64) int64
}

// Smallest returns 0 if not even the limit is enough.
func (s Search) Smallest() (int64, error) {
	// enough is 0 until one is found.
	var enough int64
	tooSmall := s.TooSmall
	next := min(s.Guess, s.Limit)
	for tries := 0; next > tooSmall; tries++ {
		isEnough, err := s.IsEnough(s.rounded(next))
		if err != nil {
			return 0, err
		}
		if isEnough {
			enough = next
		} else {
			tooSmall = next
		}
		next = s.between(tooSmall, enough)
		if s.Interpolate != nil && tries < maxInterpolations && 0 < tooSmall && tooSmall < next && next < enough {
			next = s.interpolated(tooSmall, enough)
		}
	}
	return s.rounded(enough), nil
}

// maxInterpolations keeps a curve with steps from slowing a search down.
const maxInterpolations = 4

// interpolated keeps so far from both ends that a good estimate ends the search with its next try.
func (s Search) interpolated(tooSmall, enough int64) int64 {
	margin := min(max(1, int64(s.Tolerance*float64(tooSmall))), (enough-tooSmall)/2)
	return min(max(s.Interpolate(tooSmall, enough), tooSmall+margin), enough-margin)
}

func (s Search) rounded(capacity int64) int64 {
	if s.RoundUp == nil || capacity == 0 {
		return capacity
	}
	return s.RoundUp(capacity)
}

// between returns the next capacity to try, or tooSmall if the search is over.
func (s Search) between(tooSmall, enough int64) int64 {
	switch {
	case enough == 0:
		return min(2*tooSmall, s.Limit)
	case float64(enough-tooSmall) <= math.Max(1, s.Tolerance*float64(tooSmall)):
		return tooSmall
	}
	return tooSmall + (enough-tooSmall)/2
}
