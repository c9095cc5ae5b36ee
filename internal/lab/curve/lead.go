package curve

import (
	"context"
	"fmt"

	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/experiment"
)

// lead is the largest gain on the reference of the policy that misses least over all the capacities.
type lead struct {
	// policy is empty if none misses less than the reference does.
	policy string
	// capacity is as a user would give it, and scaled as the trace has it.
	capacity, scaled int64
	// gain is the share of the reference's misses that it saves, and lruCapacityRatio is 0 if no size matches it.
	gain, lruCapacityRatio float64
}

// leastMissing returns the job with the lowest curve among those that pass a test, or -1. In a tie it is the
// reference, or else the first.
func (s *study) leastMissing(curves [][]estimate, passes func(*experiment.Job) bool) int {
	best := -1
	for j := range s.jobs {
		if !passes(&s.jobs[j]) {
			continue
		}
		if best < 0 || sum(curves[j]) < sum(curves[best]) ||
			sum(curves[j]) == sum(curves[best]) && s.isReference(&s.jobs[j]) {
			best = j
		}
	}
	return best
}

func (s *study) isReference(job *experiment.Job) bool {
	return s.reference != nil && job.Run.Policy == s.reference.Job.Run.Policy
}

// leadOver returns nil unless the reference has a rival.
func (s *study) leadOver(ctx context.Context, curves [][]estimate) (*lead, error) {
	lru := s.leastMissing(curves, s.isReference)
	best := s.leastMissing(curves, func(job *experiment.Job) bool {
		return !s.isReference(job) && !job.Run.Bound && job.Run.Advantage == "" && !s.cannotBeSetTo(job)
	})
	if lru < 0 || best < 0 || s.cannotBeSetTo(&s.jobs[lru]) && sum(curves[best]) >= sum(curves[lru]) {
		return nil, nil
	}
	if sum(curves[best]) >= sum(curves[lru]) {
		return &lead{}, nil
	}
	widest := 0
	saving := func(i int) float64 { return curves[lru][i].score - curves[best][i].score }
	for i := range s.capacities {
		if saving(i) > saving(widest) {
			widest = i
		}
	}
	ratio, err := s.reference.CapacityRatio(ctx, curves[best][widest].score, s.capacities[widest])
	return &lead{
		policy:           s.jobs[best].Run.Policy,
		capacity:         s.log.Unscaled(s.capacities[widest]),
		scaled:           s.capacities[widest],
		gain:             saving(widest) / curves[lru][widest].score,
		lruCapacityRatio: ratio,
	}, err
}

func sum(curve []estimate) (total float64) {
	for _, e := range curve {
		total += e.score
	}
	return total
}

// summary answers a reader who asked for no hit ratio.
func (r *Result) summary() string {
	noneLeads := "%s, no policy here misses less than %s."
	oneLeads := "%s, %s misses least. Its lead is widest at %s, where it misses %s less than %s."
	if r.countsCost {
		noneLeads = "%s, no policy here costs less than %s."
		oneLeads = "%s, %s costs least. Its lead is widest at %s, where it costs %s less than %s."
	}
	opening := "Over these sizes"
	if r.hasUnsettable() {
		opening += ", and of what " + r.Server + " can be set to"
	}
	switch {
	case r.lead == nil:
		return fmt.Sprintf("The log allows at most %s.", r.goal(r.bestHitRatioRounded()))
	case r.lead.policy == "":
		return fmt.Sprintf(noneLeads, opening, r.reference)
	}
	text := fmt.Sprintf(oneLeads,
		opening, r.markedName(r.lead.policy), r.inWords(r.lead.capacity), render.Percent(r.lead.gain), r.reference)
	return text + r.lruNeeds(r.lead.lruCapacityRatio)
}

// lruNeeds is empty unless the reference needs more.
func (r *Result) lruNeeds(ratio float64) string {
	const visiblyMore = 1.005
	if ratio < visiblyMore {
		return ""
	}
	return fmt.Sprintf(" To match it, %s would need %.2f times the size.", r.reference, ratio)
}
