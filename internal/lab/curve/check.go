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
	s.log, err = experiment.LogOf(p.Env, s.optionsAt(p.anyCapacity()))
	if errors.Is(err, workload.ErrNoSizes) && len(typed) == 0 && !p.hasServer() {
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
	err = s.resolveCapacities(typed)
	if err != nil {
		return nil, err
	}
	err = s.addJobs()
	if err != nil {
		return nil, err
	}
	if len(s.capacities) == 0 {
		s.capacities = chooseCapacities(s.log, guideOf(s.log, s.lru.Stack), s.floor())
	}
	slices.Sort(s.capacities)
	s.capacities = slices.Compact(s.capacities)
	s.sampler = newSampler(s.log, s.setup)
	return s, nil
}

func (p Plan) hasServer() bool { return p.Options[workload.ServerOption.Name] != "" }

// resolveCapacities reads a server's only now, as its units are known.
func (s *study) resolveCapacities(typed []workload.Capacity) error {
	if s.log.Server != nil {
		for _, text := range s.Capacities {
			memory, err := workload.ParseMemory(s.log.Server, text)
			if err != nil {
				return env.Invalidf("%w", err)
			}
			typed = append(typed, memory)
		}
	}
	for _, c := range typed {
		capacity, err := s.log.Resolve(c)
		if err != nil {
			return env.Invalidf("%w", err)
		}
		s.capacities = append(s.capacities, capacity)
	}
	return nil
}

// parseCapacities returns none for a server.
func (p Plan) parseCapacities() ([]workload.Capacity, error) {
	if len(p.Capacities) > maxCapacities {
		return nil, env.Invalidf("%d capacities are over the limit of %d; give fewer, or leave out --capacity",
			len(p.Capacities), maxCapacities)
	}
	if p.hasServer() && cmp.Or(p.Unit, Bytes) != Bytes {
		return nil, env.Invalidf("a server's curve is in bytes of its memory; leave out --unit %s", p.Unit)
	}
	if p.hasServer() {
		return nil, nil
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
func (p Plan) anyCapacity() string {
	switch {
	case len(p.Capacities) > 0:
		return p.Capacities[0]
	case p.hasServer():
		return amplestMemory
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
	return s.log.Settable(max(1, s.floor(), min(middling, s.log.Whole()-1)))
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
		Env:             s.Env,
		Policies:        s.Policies,
		Hyperparameters: s.Hyperparameters,
		Seeds:           []int64{s.Seed},
	}
	if len(plan.Policies) == 0 {
		plan.Policies = s.setup.Policies
	}
	if s.log.Server != nil {
		err := s.findFloors(plan)
		if err != nil {
			return err
		}
	}
	plan.Options = s.optionsAt(s.log.Typed(s.quietCapacity()))
	reference := experiment.JobList{}
	err := reference.Add(experiment.Plan{
		Env: s.Env, Options: plan.Options, Policies: []string{experiment.LRUName}, Seeds: plan.Seeds,
	})
	if err != nil {
		return err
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
	var jobs []*experiment.Job
	for j := range s.jobs {
		jobs = append(jobs, &s.jobs[j])
	}
	switch job := experiment.ReferenceAmong(jobs); {
	case job == nil:
	case job.IsSettable():
		s.reference = experiment.NewLRU(job, s.log)
	default:
		s.reference = s.lru
	}
	return nil
}
