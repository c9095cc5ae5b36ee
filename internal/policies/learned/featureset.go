package learned

import (
	_ "embed" // For the starting weights.
	"math"

	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/reuse/features/basic"
	"github.com/cachegym/cachegym/internal/policies/reuse/features/packed"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// FeatureSet is one way to describe candidates, with the way to choose and to watch them that
// goes with it. It must not be modified.
type FeatureSet struct {
	Name string
	// List describes each feature of a candidate.
	List []inference.Feature
	// Cost is the index of the feature that holds the logarithm of an object's size.
	Cost int
	// Start is the model file that ships for these features, if one does. tools/pretrain trains it on
	// generated workloads alone.
	Start []byte

	// rate is the index of the feature rate_lasting.
	rate  int
	build func(*Policy) (history, shortlister)
	// ruledPlaces counts the candidates that are chosen by rule.
	ruledPlaces int
	// watchesPerUnit is the most watches that start in a unit. Requests that are near in time
	// are alike, so more would cost time and only let a learner overfit.
	watchesPerUnit float32
	// watchSpans are the lengths of watches, in units. Short ones teach soon, and long ones
	// lean less on the network's own estimates.
	watchSpans []float32
	// pardons reports that the guard writes off old deficits.
	pardons bool
	// archives reports that the history finds evicted objects by their keys, so they need no handle.
	archives bool
}

// Basic is the default of slotcache-sampled-v0.
var Basic = indexed(FeatureSet{
	Name: "basic",
	List: basic.Features[:],
	build: func(p *Policy) (history, shortlister) {
		return basic.New(&p.traffic, p.config.Rand), &basicShortlister{policy: p}
	},
	ruledPlaces:    basicRuledPlaces,
	watchesPerUnit: 400,
	watchSpans:     []float32{0.25, 1, 4},
})

var (
	//go:embed compact.safetensors
	compactStart []byte
	//go:embed rich.safetensors
	richStart []byte
)

// The pairs of neighbours among the candidates.
const compactPairs, richPairs = 1, 2

// longWatchSpans reach far enough to teach the horizons of long traces.
var longWatchSpans = []float32{0.25, 1, 4, 16}

// Compact takes the least memory and time.
var Compact = indexed(FeatureSet{
	Name:  "compact",
	List:  packed.CompactFeatures[:],
	Start: compactStart,
	build: func(p *Policy) (history, shortlister) {
		h := packed.NewCompact(&p.traffic, p.config.History, p.config.ExtraHistory)
		return h, newSweepShortlister(p, h, compactPairs)
	},
	ruledPlaces:    firstNeighbourPlace + 2*compactPairs,
	watchesPerUnit: 100,
	watchSpans:     longWatchSpans,
	pardons:        true,
	archives:       true,
})

// Rich gives the fewest misses.
var Rich = indexed(FeatureSet{
	Name:  "rich",
	List:  packed.RichFeatures[:],
	Start: richStart,
	build: func(p *Policy) (history, shortlister) {
		h := packed.NewRich(&p.traffic)
		return h, newSweepShortlister(p, &h.Compact, richPairs)
	},
	ruledPlaces:    firstNeighbourPlace + 2*richPairs,
	watchesPerUnit: 400,
	watchSpans:     longWatchSpans,
	pardons:        true,
})

// FeatureSets holds them all, the default first.
var FeatureSets = []*FeatureSet{Basic, Compact, Rich}

// indexed fills in the indices of the features that every set has.
func indexed(s FeatureSet) *FeatureSet {
	s.Cost = inference.IndexOf(s.List, "log_cost")
	s.rate = inference.IndexOf(s.List, "rate_lasting")
	return &s
}

// HitRate returns the hits for each unit of time that objects like a candidate have had. With
// bySize each counts by the candidate's size over the mean size.
func (s *FeatureSet) HitRate(candidate []float32, bySize bool) float64 {
	rate := math.Exp2(float64(candidate[s.rate]-1) / traffic.LogScale)
	if bySize {
		rate *= math.Exp(float64(candidate[s.Cost]))
	}
	return rate
}
