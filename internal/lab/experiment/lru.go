package experiment

import (
	"context"
	"math"
	"sync"

	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/policies/stack"
)

// LRUName is the policy that savings are measured against.
const LRUName = "lru"

// LRU knows LRU's exact score on one log at any capacity: from stack distances where those hold, and otherwise
// from a replay. A server's usual policy, which is its own kind of LRU, is always replayed. It is safe for
// concurrent use.
type LRU struct {
	Job *Job
	log workload.Log
	// Stack is nil, or holds for capacities of StackFrom and more.
	Stack     *stack.Curve
	StackFrom int64
	// replayed maps a capacity to its score.
	replayed sync.Map
}

// NewLRU makes the pass over the log. The job is one of lru on it, or of its server's usual policy.
func NewLRU(job *Job, log workload.Log) *LRU {
	l := &LRU{Job: job, log: log}
	if !job.IsSettable() {
		l.Stack, l.StackFrom = log.Stack()
	}
	return l
}

// Score returns the miss ratio of the log's objective.
func (l *LRU) Score(ctx context.Context, capacity int64) (float64, error) {
	if l.Stack != nil && capacity >= l.StackFrom {
		return l.Stack.MissRatio(capacity), nil
	}
	if score, known := l.replayed.Load(capacity); known {
		return score.(float64), nil
	}
	run, err := l.Job.RunAt(ctx, l.log, capacity)
	if err != nil {
		return 0, err
	}
	score := run.Metrics[run.Scoring.Metric]
	l.replayed.Store(capacity, score)
	return score, nil
}

// Smallest returns the least capacity that scores this well, or 0 if none does. If it takes replays, they start
// from the guess, and the answer may be too large by the tolerance.
func (l *LRU) Smallest(ctx context.Context, score float64, guess int64, tolerance float64) (int64, error) {
	search := Search{Guess: guess, Limit: l.log.Whole(), Tolerance: tolerance, RoundUp: l.log.Settable}
	if l.Job.IsSettable() {
		search.Limit *= MaxMultiple
	}
	search.IsEnough = func(capacity int64) (bool, error) {
		got, err := l.Score(ctx, capacity)
		return got <= score, err
	}
	if l.Stack == nil {
		return search.Smallest()
	}
	// A cache that is too small for the largest objects is spared them, so it may beat a larger one.
	if l.StackFrom > 1 {
		search.Limit = l.StackFrom - 1
		isEnough, err := search.IsEnough(l.log.Settable(search.Limit))
		if err != nil {
			return 0, err
		}
		if isEnough {
			return search.Smallest()
		}
	}
	capacity, found := l.Stack.Smallest(score)
	if !found {
		return 0, nil
	}
	return l.log.Settable(max(capacity, l.StackFrom)), nil
}

const (
	// matchTolerance is how far the capacity that matches a run may be off, when finding it takes replays.
	matchTolerance = 0.01
	// summingError is how far two scores may differ for having added the same costs in another order.
	summingError = 1e-10
)

// CapacityRatio returns how many times the capacity LRU needs to reach a score, or 0 if no size is enough.
func (l *LRU) CapacityRatio(ctx context.Context, score float64, capacity int64) (float64, error) {
	own, err := l.Score(ctx, capacity)
	if err != nil {
		return 0, err
	}
	// Where its curve is flat, LRU would match itself with less.
	if math.Abs(own-score) <= summingError {
		return 1, nil
	}
	needed, err := l.Smallest(ctx, score+summingError, capacity, matchTolerance)
	if l.log.Server != nil && needed > 0 {
		// The memory that is configured has a fixed part too.
		needed, capacity = l.log.Unscaled(needed), l.log.Unscaled(capacity)
	}
	return float64(needed) / float64(capacity), err
}

// ReferenceAmong returns the job whose policy savings are measured against: a server's usual one, or else lru. It is
// nil if there is neither.
func ReferenceAmong(jobs []*Job) *Job {
	var reference *Job
	for _, job := range jobs {
		if job.IsSettable() && job.Run.Policy == job.Run.Scoring.Reference {
			return job
		}
		if job.Run.Policy == LRUName {
			reference = job
		}
	}
	return reference
}
