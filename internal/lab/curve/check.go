package curve

import (
	"cmp"
	"errors"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/lab/experiment"
)

// maxCapacities may be typed.
const maxCapacities = 1000

// check reads the trace. Every error in what the user gave shows here, before any policy plays.
func (p Plan) check() (*study, error) {
	typed, err := p.parseCapacities()
	if err != nil {
		return nil, err
	}
	if _, isSet := p.Options[workload.EpisodeRequests.Name]; isSet {
		return nil, env.Invalidf("a curve is that of one log, and episode_requests plays another stretch for " +
			"each seed; leave it out, and choose the requests with --portion or --limit")
	}
	s := &study{Plan: p}
	s.log, err = experiment.LogOf(p.Env, s.optionsAt(p.anyCapacity(typed)))
	if errors.Is(err, workload.ErrNoSizes) && len(typed) == 0 {
		return nil, env.Invalidf("%s has no sizes; leave out --unit bytes, or name the size with --columns size=NAME",
			p.Options["trace"])
	}
	if err != nil {
		return nil, err
	}
	s.setup, err = p.SetupFor(s.log)
	if err != nil {
		return nil, err
	}
	for _, c := range typed {
		capacity, err := s.log.Resolve(c)
		if err != nil {
			return nil, env.Invalidf("%w", err)
		}
		s.capacities = append(s.capacities, capacity)
	}
	err = s.addJobs()
	if err != nil {
		return nil, err
	}
	if len(s.capacities) == 0 {
		s.capacities = chooseCapacities(s.log, guideOf(s.log, s.lru.Stack))
	}
	slices.Sort(s.capacities)
	s.capacities = slices.Compact(s.capacities)
	s.sampler = newSampler(s.log, s.setup)
	return s, nil
}

func (p Plan) parseCapacities() ([]workload.Capacity, error) {
	if len(p.Capacities) > maxCapacities {
		return nil, env.Invalidf("%d capacities are over the limit of %d; give fewer, or leave out --capacity",
			len(p.Capacities), maxCapacities)
	}
	var typed []workload.Capacity
	unit := p.Unit
	for _, text := range p.Capacities {
		c, err := workload.ParseCapacity(text)
		if err != nil {
			return nil, env.Invalidf("%w", err)
		}
		own := p.unitOf(c.Unit == workload.Bytes)
		unit = cmp.Or(unit, own)
		if own != unit {
			return nil, env.Invalidf("the curve is in %s, but capacity %s is in %s; keep to one unit", unit, text, own)
		}
		typed = append(typed, c)
	}
	return typed, nil
}

// anyCapacity returns one in the curve's unit, with which the trace can be read.
func (p Plan) anyCapacity(typed []workload.Capacity) string {
	switch {
	case len(typed) > 0:
		return p.Capacities[0]
	case p.Unit == Bytes:
		return "1PiB"
	}
	return "100%"
}

func (s *study) optionsAt(capacity string) map[string]string {
	return experiment.MergeSettings(s.Options, map[string]string{"capacity": capacity})
}

// quietCapacity returns one about which there is nothing to warn: it holds any one request, but not all.
func (s *study) quietCapacity() int64 {
	middling := max(s.log.Whole()/2, s.longestPrompt())
	return max(1, min(middling, s.log.Whole()-1))
}

// longestPrompt is in blocks, and 0 for a log of whole objects.
func (s *study) longestPrompt() int64 {
	if s.log.Prefixes == nil {
		return 0
	}
	return int64(s.log.Prefixes.Log.LongestPrompt())
}

// addJobs checks the policies.
func (s *study) addJobs() error {
	plan := experiment.Plan{
		Env:      s.Env,
		Options:  s.optionsAt(s.log.Typed(s.quietCapacity())),
		Policies: []string{experiment.LRUName},
		Seeds:    []int64{s.Seed},
	}
	reference := experiment.JobList{}
	err := reference.Add(plan)
	if err != nil {
		return err
	}
	plan.Hyperparameters = s.Hyperparameters
	plan.Policies = s.Policies
	if len(plan.Policies) == 0 {
		plan.Policies = s.setup.Policies
	}
	shown := experiment.JobList{Note: s.Note}
	err = shown.Add(plan)
	if err != nil {
		return err
	}
	s.jobs = shown.Jobs
	for _, o := range shown.LeftOut {
		s.leftOut = append(s.leftOut, Omission{Policy: o.Policy, Reason: o.Reason})
	}
	s.lru = experiment.NewLRU(&reference.Jobs[0], s.log)
	return nil
}
