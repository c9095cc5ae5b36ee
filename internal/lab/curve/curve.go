// Package curve finds the miss ratio of policies at every capacity, and the smallest capacity that reaches a hit
// ratio. docs/curve.md describes the method.
package curve

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/lab/experiment"
)

// Plan says which curves to find.
type Plan struct {
	// Env is the id of an environment that has a workload.Log. SetupFor is called once that has been read.
	Env      string
	SetupFor func(workload.Log) (Setup, error)
	// Options are those of the environment. They name the trace, and no capacity.
	Options map[string]string
	// Policies, if empty, means those of the setup.
	Policies        []string
	Hyperparameters map[string]string
	Seed            int64
	// Capacities are as typed. If there are none, they are chosen.
	Capacities []string
	// Unit is Bytes or the environment's CountUnit. If empty, it is that of the capacities, or else the latter.
	Unit string
	// HitRatios are above 0 and at most 1.
	HitRatios []float64
	// Exact replays the whole of even a large trace.
	Exact bool
	// Threads is the number of cores unless set.
	Threads int
	// Note is told how the trace was read, and of each warning. Progress is told how many tasks are done, by any
	// goroutine but by one at a time. Neither may be nil.
	Note     func(string)
	Progress func(finished, total int)
}

// Setup is what a curve needs to know of its environment, on one log.
type Setup struct {
	// Policies are shown unless the plan names others.
	Policies []string
	// Scalable lists the policies that behave in a small copy of a cache as they do in the whole.
	Scalable []string
	// MissMetric is the numerator of the miss ratio.
	MissMetric string
}

// study is a plan that has been checked.
type study struct {
	Plan
	log   workload.Log
	setup Setup
	// jobs has one for each policy that is shown. lru is there even if it is not shown.
	jobs []experiment.Job
	lru  *experiment.LRU
	// reference is what leads are measured against. It is nil unless lru or the server's usual policy is shown.
	reference *experiment.LRU
	// replayed maps a replayKey to its estimate.
	replayed sync.Map
	// capacities rise. Like all capacities here, they are scaled to the trace as it was read.
	capacities []int64
	// floors has the least capacity at which the server takes each policy. It is nil without a server.
	floors  map[string]int64
	sampler *sampler
	leftOut []Omission
}

type replayKey struct {
	policy   string
	capacity int64
}

func (s *study) jobOf(policy string) *experiment.Job {
	return &s.jobs[slices.IndexFunc(s.jobs, func(j experiment.Job) bool { return j.Run.Policy == policy })]
}

// Run finds the curves.
func (p Plan) Run(ctx context.Context) (*Result, error) {
	s, err := p.check()
	if err != nil {
		return nil, err
	}
	curves := make([][]estimate, len(s.jobs))
	var measuring, sizing []func(context.Context) error
	sizes := make([]Size, len(s.jobs)*len(s.HitRatios))
	for j := range s.jobs {
		job := &s.jobs[j]
		curves[j] = make([]estimate, len(s.capacities))
		for i, capacity := range s.capacities {
			measuring = append(measuring, func(ctx context.Context) (err error) {
				curves[j][i], err = s.measure(ctx, job, capacity)
				return err
			})
		}
		for h, hitRatio := range s.HitRatios {
			sizing = append(sizing, func(ctx context.Context) (err error) {
				sizes[h*len(s.jobs)+j], err = s.sizeFor(ctx, job, curves[j], hitRatio)
				return err
			})
		}
	}
	err = s.runStages(ctx, measuring, sizing)
	if err != nil {
		return nil, err
	}
	return s.result(ctx, curves, sizes)
}

// runStages runs the tasks of each stage in parallel, and one stage after another.
func (s *study) runStages(ctx context.Context, stages ...[]func(context.Context) error) error {
	total := len(slices.Concat(stages...))
	var reporting sync.Mutex
	finished := 0
	s.Progress(finished, total)
	for _, tasks := range stages {
		group, ctx := errgroup.WithContext(ctx)
		group.SetLimit(cmp.Or(s.Threads, runtime.GOMAXPROCS(0)))
		for _, task := range tasks {
			group.Go(func() error {
				if ctx.Err() != nil {
					return ctx.Err()
				}
				err := task(ctx)
				reporting.Lock()
				defer reporting.Unlock()
				finished++
				s.Progress(finished, total)
				return err
			})
		}
		err := group.Wait()
		if err != nil {
			return err
		}
	}
	return nil
}

// isSample reports a trace that has only some of its log's keys already. Replays then state the error.
func (s *study) isSample() bool { return s.log.KeyShare != 1 }

// measure finds one point.
func (s *study) measure(ctx context.Context, job *experiment.Job, capacity int64) (estimate, error) {
	if s.isSample() {
		return s.replay(ctx, job, capacity)
	}
	if job.Run.Policy == experiment.LRUName {
		score, err := s.lru.Score(ctx, capacity)
		return estimate{score: score}, err
	}
	if s.Exact {
		return s.replay(ctx, job, capacity)
	}
	if k := s.sampler.oneIn(job, capacity); k > 1 {
		sampled, err := s.sampler.estimate(ctx, job, capacity, k)
		if err != nil || sampled.margin <= maxError {
			return sampled, err
		}
	}
	return s.replay(ctx, job, capacity)
}

// replay plays the whole trace.
func (s *study) replay(ctx context.Context, job *experiment.Job, capacity int64) (estimate, error) {
	key := replayKey{job.Run.Policy, capacity}
	if e, isKnown := s.replayed.Load(key); isKnown {
		return e.(estimate), nil
	}
	run, err := job.RunAt(ctx, s.log, capacity)
	if err != nil {
		return estimate{}, err
	}
	e := estimate{score: run.Metrics[run.Scoring.Metric], caveat: run.Caveat, hitRatio: run.Metrics[workload.HitRatio]}
	e.excess = int64(run.Metrics[workload.ExcessMemory])
	e.loggedHitRatio, e.hasLogged = run.Metrics[workload.LoggedHitRatio]
	if s.isSample() {
		e.sampled = s.log.KeyShare
		e.margin = run.Metrics[workload.SampleError]
	}
	s.replayed.Store(key, e)
	return e, nil
}
