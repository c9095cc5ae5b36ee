package curve

import (
	"context"
	"fmt"

	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/experiment"
)

// lead is the largest gain on LRU of the policy that misses least over all the capacities.
type lead struct {
	// policy is empty if none misses less than LRU does.
	policy   string
	capacity int64
	// gain is the share of LRU's misses that it saves, and lruCapacityRatio is 0 if no LRU cache matches it.
	gain, lruCapacityRatio float64
}

// leadOver returns nil unless LRU has a rival.
func (s *study) leadOver(ctx context.Context, curves [][]estimate) (*lead, error) {
	lru, best := -1, -1
	for j := range s.jobs {
		run := &s.jobs[j].Run
		switch {
		case run.Policy == experiment.LRUName:
			lru = j
		case run.Bound || run.Advantage != "":
		case best < 0 || sum(curves[j]) < sum(curves[best]):
			best = j
		}
	}
	if lru < 0 || best < 0 {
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
	ratio, err := s.lru.CapacityRatio(ctx, curves[best][widest].score, s.capacities[widest])
	return &lead{
		policy:           s.jobs[best].Run.Policy,
		capacity:         s.log.Unscaled(s.capacities[widest]),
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
	switch {
	case r.lead == nil:
		return fmt.Sprintf("The log allows at most %s.", r.goal(r.bestHitRatioRounded()))
	case r.lead.policy == "":
		return "Over these sizes, no policy here misses less than lru."
	}
	text := fmt.Sprintf("Over these sizes, %s misses least. "+
		"Its lead is widest at %s, where it misses %s less than lru.",
		r.markedName(r.lead.policy), r.inWords(r.lead.capacity), render.Percent(r.lead.gain))
	return text + lruNeeds(r.lead.lruCapacityRatio)
}

// lruNeeds is empty unless LRU needs more.
func lruNeeds(ratio float64) string {
	const visiblyMore = 1.005
	if ratio < visiblyMore {
		return ""
	}
	return fmt.Sprintf(" To match it, lru would need %.2f times the size.", ratio)
}
