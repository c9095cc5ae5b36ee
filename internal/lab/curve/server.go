package curve

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/advice"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/experiment"
)

// This file has what a curve says when it models a real server.

// recommendation is a configuration, with the sentence that says why.
type recommendation struct {
	advice.Configuration
	occasion, reason string
}

func (s *study) hasSettable() bool {
	return slices.ContainsFunc(s.jobs, func(j experiment.Job) bool { return j.IsSettable() })
}

// cannotBeSetTo reports a policy that stands beside the server's own, and is none of them.
func (s *study) cannotBeSetTo(job *experiment.Job) bool {
	return s.hasSettable() && !job.IsSettable() && !job.Run.Bound
}

// amplestMemory is more than any setting of a server asks for.
const amplestMemory = "1TiB"

// findFloors notes the least capacity at which the server takes each policy's settings.
func (s *study) findFloors(plan experiment.Plan) error {
	plan.Options = s.optionsAt(amplestMemory)
	ample := experiment.JobList{}
	err := ample.Add(plan)
	if err != nil {
		return err
	}
	s.floors = map[string]int64{}
	for _, job := range ample.Jobs {
		search := experiment.Search{Guess: s.log.Whole(), Limit: math.MaxInt64 / 4, RoundUp: s.log.Settable}
		search.IsEnough = func(capacity int64) (bool, error) {
			return job.CheckMemory(s.log.Unscaled(capacity)) == nil, nil
		}
		s.floors[job.Run.Policy], _ = search.Smallest() // Its test does not fail.
		for _, typed := range s.capacities {
			err = job.CheckMemory(s.log.Unscaled(typed))
			if err != nil {
				return env.Invalidf("policy %s: %w", job.Run.Policy, err)
			}
		}
	}
	return nil
}

// floor is the least capacity at which every policy can run.
func (s *study) floor() (capacity int64) {
	for _, own := range s.floors {
		capacity = max(capacity, own)
	}
	return capacity
}

func (s *study) describeServer(r *Result) {
	r.Server = s.log.Server.Name
	r.limits = advice.Limits(r.Server, s.hasSettable())
	if r.reference != experiment.LRUName {
		r.LRUPolicy = r.reference
	}
	if s.hasSettable() {
		// The server may have rules that keep it below LRU, so only its own points say what it can reach.
		r.bestHitRatio = 0
	}
}

func (r *Result) hasUnsettable() bool {
	return slices.ContainsFunc(r.Points, func(p Point) bool { return p.NotSettable })
}

// excessWarnings names the policies that take more than the configured memory, with the largest at which each does.
func (s *study) excessWarnings(curves [][]estimate) []string {
	var policies []string
	for j := range s.jobs {
		for i, e := range slices.Backward(curves[j]) {
			if memory := s.log.Unscaled(s.capacities[i]); advice.TakesMore(memory+e.excess, memory) {
				policies = append(policies, s.jobs[j].Run.Policy+" up to "+render.Bytes(float64(memory)))
				break
			}
		}
	}
	if policies == nil {
		return nil
	}
	return []string{fmt.Sprintf("These take more than their memory, as %s: %s.",
		advice.WhyExcess, strings.Join(policies, ", "))}
}

// withoutGainsFromExcess takes away any lead that a policy has where it takes more memory than the usual one.
func (s *study) withoutGainsFromExcess(curves [][]estimate) [][]estimate {
	usual := s.leastMissing(curves, s.isReference)
	if usual < 0 || !s.jobs[usual].IsSettable() {
		return curves
	}
	fair := make([][]estimate, len(curves))
	for j, curve := range curves {
		fair[j] = slices.Clone(curve)
		for i, e := range curve {
			memory := s.log.Unscaled(s.capacities[i])
			if advice.TakesMore(memory+e.excess, memory+curves[usual][i].excess) {
				fair[j][i].score = max(e.score, curves[usual][i].score)
			}
		}
	}
	return fair
}

// recommend gives a configuration for each hit ratio that the server can reach, or without hit ratios one for the
// policy that is best over the curve.
func (s *study) recommend(ctx context.Context, r *Result, curves [][]estimate) ([]recommendation, error) {
	if !s.hasSettable() {
		return nil, nil
	}
	if len(s.HitRatios) == 0 {
		best, err := s.bestOverCurve(ctx, r, curves)
		return []recommendation{best}, err
	}
	var all []recommendation
	for _, sizes := range r.rankedSizes() {
		least := sizes[0]
		if !isReached(least) || least.NotSettable || least.Bound {
			continue
		}
		c, err := s.configure(ctx, s.jobOf(least.Policy), least.scaled)
		if err != nil {
			return nil, err
		}
		c.HitRatio = least.HitRatio
		reason := fmt.Sprintf("Of the policies here that %s can be set to, %s needs the least memory.",
			c.Server, c.Policy)
		all = append(all, recommendation{c, r.goal(least.HitRatio), reason})
	}
	return all, nil
}

// bestOverCurve prefers the usual policy if that is within noise of the best. It configures the size at which the
// policy's lead is widest, or if it has none the middle one.
func (s *study) bestOverCurve(ctx context.Context, r *Result, curves [][]estimate) (recommendation, error) {
	best := s.leastMissing(curves, (*experiment.Job).IsSettable)
	usual := s.leastMissing(curves, func(job *experiment.Job) bool { return s.isReference(job) && job.IsSettable() })
	standing := "is best over the curve"
	if usual >= 0 && usual != best && advice.WithinNoise(sum(curves[usual]), sum(curves[best])) {
		best, standing = usual, "is within noise of the best over the curve"
	}
	capacity := s.capacities[len(s.capacities)/2]
	if r.lead != nil && r.lead.policy == s.jobs[best].Run.Policy {
		capacity = r.lead.scaled
	}
	c, err := s.configure(ctx, &s.jobs[best], capacity)
	reason := fmt.Sprintf("Of the policies here that %s can be set to, %s %s.", c.Server, c.Policy, standing)
	if len(s.capacities) > 1 {
		reason += " The memory is one of the sizes above; put in your own."
	}
	return recommendation{Configuration: c, reason: reason}, err
}

// configure also plays each learned policy in that memory, and compares the best of them.
func (s *study) configure(ctx context.Context, job *experiment.Job, capacity int64) (advice.Configuration, error) {
	memory := s.log.Unscaled(capacity)
	c := advice.Configuration{
		Server: s.log.Server.Name,
		Policy: job.Run.Policy,
		Memory: memory,
		Lines:  job.ConfigLines(s.log.Server, memory),
	}
	configured, err := s.replay(ctx, job, capacity)
	if err != nil {
		return c, err
	}
	c.Excess = configured.excess
	for j := range s.jobs {
		learner := &s.jobs[j]
		if !learner.IsLearned() {
			continue
		}
		learned, err := s.measure(ctx, learner, capacity)
		if err != nil {
			return c, err
		}
		if c.Learned == nil || learned.score < c.Learned.Score {
			c.Learned = &advice.Learned{
				Policy:     learner.Run.Policy,
				Pretrained: learner.Run.Pretrained,
				Metric:     learner.Run.Scoring.Metric,
				Score:      learned.score,
				Configured: configured.score,
				Estimated:  learned.sampled > 0,
			}
		}
	}
	return c, nil
}

// serverSections say what the model leaves out, and then give each configuration.
func (r *Result) serverSections() []render.Section {
	if r.Server == "" {
		return nil
	}
	sections := []render.Section{{Notes: r.limits}}
	for _, c := range r.Configuration {
		sections = append(sections, c.Section(c.occasion, c.reason))
	}
	return sections
}
