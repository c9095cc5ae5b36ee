package experiment

import (
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/trace"
)

// RecordMisses makes the list's first run tell keep of the misses of its first episode. The list must have one
// policy on one board, and its Context must be [workload.ForRewriting].
func (l *JobList) RecordMisses(keep func(*trace.Trace)) error {
	first := &l.Jobs[0]
	switch {
	case slices.ContainsFunc(l.Jobs, func(j Job) bool { return j.Run.Board != first.Run.Board }):
		return env.Invalidf("the misses are those of one run; give one trace and one capacity")
	case slices.ContainsFunc(l.Jobs, func(j Job) bool { return j.Run.Policy != first.Run.Policy }):
		return env.Invalidf("the misses are those of one run; name one policy with --policy")
	case !first.reportsMisses:
		return env.Invalidf("%s does not tell which requests missed; use a cache of whole objects", first.Run.Env)
	case first.Run.Hindsight:
		return env.Invalidf("%s is the best of several runs; name one of its settings", first.Run.Policy)
	}
	first.keepMisses = keep
	return nil
}

// listenForMisses is called before the first episode, and done after it.
func (j *Job) listenForMisses(e env.Env) (done func()) {
	if j.keepMisses == nil {
		return func() {}
	}
	misses := workload.RecordMisses(e.(workload.MissReporter))
	return func() { j.keepMisses(misses()) }
}
