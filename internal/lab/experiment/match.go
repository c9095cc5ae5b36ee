package experiment

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/results"
)

// lruMatcher tells the runs of one board how large LRU would have to be to match them.
type lruMatcher struct {
	// job is the board's job of lru, or of its server's usual policy.
	job *Job
	// curves is shared by the boards that differ only in their capacity.
	curves *lruCurves
}

// lruCurves holds a curve for capacities in objects and one for those in bytes, once they are needed.
type lruCurves struct {
	mutex  sync.Mutex
	byUnit map[bool]*LRU
}

// lruMatchers returns the matcher of each job. That is nil unless its board has a trace file, lru and a rival.
func lruMatchers(jobs []Job) []*lruMatcher {
	boards := map[string][]*Job{}
	for i := range jobs {
		boards[jobs[i].Run.Board] = append(boards[jobs[i].Run.Board], &jobs[i])
	}
	byBoard := map[string]*lruMatcher{}
	byTrace := map[string]*lruCurves{}
	for _, board := range boards {
		job := ReferenceAmong(board)
		isRival := func(other *Job) bool { return other.Run.Policy != job.Run.Policy }
		if job == nil || !job.replaysLog || !slices.ContainsFunc(board, isRival) {
			continue
		}
		key := fmt.Sprint(job.Run.Env, job.Run.Policy, MergeSettings(job.options, map[string]string{"capacity": ""}))
		if byTrace[key] == nil {
			byTrace[key] = &lruCurves{byUnit: map[bool]*LRU{}}
		}
		byBoard[job.Run.Board] = &lruMatcher{job: job, curves: byTrace[key]}
	}
	matchers := make([]*lruMatcher, len(jobs))
	for i := range jobs {
		matchers[i] = byBoard[jobs[i].Run.Board]
	}
	return matchers
}

// match fills in a run's LRUCapacityRatio. That stays 0, for unknown, if m is nil or anything fails.
func (m *lruMatcher) match(ctx context.Context, run *results.Run) {
	if m == nil || run.Error != "" {
		return
	}
	if m.job.IsSettable() {
		run.LRUPolicy = m.job.Run.Policy
	}
	// With another seed, a policy that draws random numbers would not quite match itself.
	if run.Policy == run.LRUPolicy {
		run.LRUCapacityRatio = 1
		return
	}
	log, err := LogOf(run.Env, m.job.options)
	if err != nil {
		return
	}
	ratio, err := m.curves.of(m.job, log).CapacityRatio(ctx, run.Metrics[run.Scoring.Metric], log.Capacity)
	if err == nil {
		run.LRUCapacityRatio = ratio
	}
}

func (c *lruCurves) of(job *Job, log workload.Log) *LRU {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.byUnit[log.InBytes] == nil {
		c.byUnit[log.InBytes] = NewLRU(job, log)
	}
	return c.byUnit[log.InBytes]
}

// MatchOutside fills in LRUCapacityRatio on the boards where an outside agent played beside lru, as long as their
// traces are still as they were.
func MatchOutside(ctx context.Context, report *results.Report) {
	boards := map[string][]*results.Run{}
	for i := range report.Runs {
		run := &report.Runs[i]
		boards[run.Board] = append(boards[run.Board], run)
	}
	for _, runs := range boards {
		lru := slices.IndexFunc(runs, func(run *results.Run) bool { return run.Policy == LRUName })
		outside := slices.IndexFunc(runs, func(run *results.Run) bool { return run.Outside })
		if lru < 0 || outside < 0 {
			continue
		}
		// The runs of a board may have had the trace at different paths.
		matcher := matcherFor(runs[lru])
		if matcher == nil {
			matcher = matcherFor(runs[outside])
		}
		for _, run := range runs {
			if run.LRUCapacityRatio == 0 {
				matcher.match(ctx, run)
			}
		}
	}
}

// matcherFor returns nil unless a run's trace is where it was, and as it was.
func matcherFor(run *results.Run) *lruMatcher {
	if run.Scenario["trace"] == "" {
		return nil
	}
	list := JobList{HashInputs: true}
	err := list.Add(Plan{
		Env:      run.Env,
		Options:  run.Scenario,
		Policies: []string{LRUName},
		Seeds:    []int64{run.Seed},
		Episodes: run.Episodes,
	})
	if err != nil || !list.Jobs[0].replaysLog || list.Jobs[0].Run.Board != run.Board {
		return nil
	}
	return &lruMatcher{job: &list.Jobs[0], curves: &lruCurves{byUnit: map[bool]*LRU{}}}
}
