package slots

import (
	_ "embed" // For the starting weights.
	"math"

	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/reuse"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// EnvID names the environment on which this policy's models are trained.
const EnvID = "slotcache-sampled-v0"

// FeatureSet is one of the core's, with the way to choose candidates that goes with it. It must not be modified.
type FeatureSet struct {
	*reuse.FeatureSet
	// Start is the model file that ships for these features, if one does. tools/pretrain trains it on
	// generated workloads alone.
	Start []byte

	// rate is the index of the feature rate_lasting.
	rate int
	// pairs counts the pairs of neighbours among the candidates.
	pairs int
}

var (
	//go:embed compact.safetensors
	compactStart []byte
	//go:embed rich.safetensors
	richStart []byte
)

// The sets are the core's of the same names.
var (
	Basic   = newFeatureSet(reuse.Basic, nil, 0)
	Compact = newFeatureSet(reuse.Compact, compactStart, 1)
	Rich    = newFeatureSet(reuse.Rich, richStart, 2)
)

// FeatureSets holds them all, the default first.
var FeatureSets = []*FeatureSet{Basic, Compact, Rich}

func newFeatureSet(features *reuse.FeatureSet, start []byte, pairs int) *FeatureSet {
	rate := inference.IndexOf(features.List, "rate_lasting")
	return &FeatureSet{FeatureSet: features, Start: start, rate: rate, pairs: pairs}
}

// ruledPlaces counts the candidates that are chosen by rule.
func (s *FeatureSet) ruledPlaces() int {
	if s == Basic {
		return basicRuledPlaces
	}
	return firstNeighbourPlace + 2*s.pairs
}

// Saving returns what keeping a candidate saves for each unit of time, by the hits that objects like it have had.
// A cost in bytes is taken over the mean size.
func (p *Policy) Saving(candidate Handle, features []float32) float64 {
	set := p.config.Features
	rate := math.Exp2(float64(features[set.rate]-1) / traffic.LogScale)
	switch {
	case p.config.KeepsCosts:
		return rate * p.costs.of(candidate)
	case p.config.Core.Cost.IsBytes():
		return rate * math.Exp(float64(features[set.LogCost]))
	}
	return rate
}
