package cli

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/lab/curve"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/trainers"
)

// This file has what the commands know of their default environment.

const (
	// traceEnv is the environment of a command that names only a trace.
	traceEnv = "slotcache-sampled-v0"
	// promptEnv replays the requests to a language model's server.
	promptEnv = "prefixcache-v0"
	// sizedBound is the bound wherever bytes count, and the last of the built-in baselines.
	sizedBound = "pfoo"
)

// scalable lists the policies that were measured to behave in a small copy of a cache as they do in the whole. Many
// others do not, as they adapt at a pace of their own, or keep whatever a few early requests left behind.
var scalable = []string{
	"fifo", "clock", "random", "sieve", "arc", "s3fifo", "2q", "slru", "lirs", "belady", "dqn", "dqn-small",
}

// setupFor picks few enough policies to tell apart in a terminal: the user's, LRU, three strong ones and the bound.
// For a server it picks that server's own.
func (c *curveFlags) setupFor(log workload.Log) (curve.Setup, error) {
	if log.Prefixes != nil {
		return c.prefixSetup(log), nil
	}
	rival, bound, missMetric := "arc", "belady", "misses"
	if log.InBytes {
		rival, bound = "gdsf", sizedBound
	}
	switch {
	case log.MissCost == nil:
	case c.options["objective"] == "cost":
		if !slices.ContainsFunc(workload.ListOf(log.Trace).Costs, func(cost float64) bool { return cost > 0 }) {
			return curve.Setup{}, env.Invalidf("every cost in %s is 0, so no miss costs anything; "+
				"name another column with --columns cost=NAME, or leave out objective=cost", c.traces[0])
		}
		rival, bound, missMetric = "gdsf", sizedBound, workload.MissedCost
	case log.MeanSize() == 0:
		return curve.Setup{}, env.Invalidf("every size in %s is 0, so no bytes can be missed; "+
			"leave out objective=bytes", c.traces[0])
	default:
		bound, missMetric = sizedBound, "missed_bytes"
	}
	policies := append(addedPolicies(), experiment.LRUName, "s3fifo", "wtinylfu", rival, bound)
	if log.Server != nil {
		policies = experiment.ServerPolicies(log)
	}
	return curve.Setup{Policies: policies, Scalable: scalable, MissMetric: missMetric}, nil
}

// prefixSetup samples nothing, since a sample of the blocks would be no tree.
func (c *curveFlags) prefixSetup(log workload.Log) curve.Setup {
	if log.Prefixes.BlockBytes == 0 {
		c.plan.Note("sizes are in blocks; --set bytes_per_token=SIZE gives them in bytes too")
	}
	return curve.Setup{Policies: []string{experiment.LRUName, "sglang-lru", "slru", "belady"}}
}

// addedPolicies returns those of a user's program, which follow the last of the built-in ones.
func addedPolicies() []string {
	d, _ := env.Lookup(traceEnv) // This package imports it.
	last := slices.IndexFunc(d.Baselines, func(b env.Baseline) bool { return b.Name == sizedBound })
	return experiment.BaselineNames(d.Baselines[last+1:], false)
}

// warnIfNothingLearned covers an environment that held back its transitions to the end, which the steps do not show.
func warnIfNothingLearned(job *experiment.TrainingJob, m *trainers.Model) {
	// A resumed model has the options that its training began with.
	wait, err := strconv.ParseFloat(job.Options["watch_after"], 64)
	if err != nil {
		wait, _ = m.Info().Options["watch_after"].(float64)
	}
	table := m.Curve()
	loss := slices.Index(table.Columns, "loss")
	updated := slices.ContainsFunc(table.Rows, func(row []float64) bool { return row[loss] != 0 })
	if wait > 0 && !updated {
		job.Note(fmt.Sprintf("warning: the weights are as they started, since learning waits until the cache has "+
			"turned over %v times; use more requests or steps, or add --set watch_after=0", wait))
	}
}

// bypassAdvice ends the message for a user who put admission after a learned policy. It is empty for other errors.
func bypassAdvice(err error) string {
	if !errors.Is(err, experiment.ErrNotABaseline) {
		return ""
	}
	return ", and where there is the option, let it decline objects with --set bypass=true"
}
