package learned

import (
	"errors"
	"slices"
	"strconv"

	"github.com/cachegym/cachegym/internal/policies/inference"
)

// EnvID names the environment on which this policy's models are trained.
const EnvID = "slotcache-sampled-v0"

// PlaceName names a place among the candidates.
func PlaceName(place int) string { return "candidate" + strconv.Itoa(place) }

// LoadNetwork reads the content of a model file that was trained on these features.
func (s *FeatureSet) LoadNetwork(content []byte) (*inference.Network, error) {
	// A model knows the features by their names in the first candidate's block.
	features := slices.Clone(s.List)
	for i := range features {
		features[i].Name = PlaceName(0) + "." + features[i].Name
	}
	network, err := inference.Load(content, EnvID, features)
	if err == nil && network.Actions() > 0 {
		return nil, errors.New("the model does not value one candidate at a time; train another with dqn's defaults")
	}
	return network, err
}

// Victim returns the candidate that a network values least. It may be called only while the
// policy needs room. Whatever the network says, evicting the victim makes progress.
func (p *Policy) Victim(network *inference.Network) Handle {
	if p.features == nil {
		p.features = make([]float32, len(p.shortlist)*len(p.config.Features.List))
		p.allowed = make([]bool, len(p.shortlist))
	}
	candidates := p.Candidates(p.features, p.allowed)
	return candidates[inference.BestLegal(p.merits(network, p.features), p.allowed)]
}

// merits returns the merit of evicting each object that some rows of features describe.
func (p *Policy) merits(network *inference.Network, features []float32) []float32 {
	set := p.config.Features
	dropper := inference.Dropper{Width: len(set.List), Cost: inference.NoCost, InLogs: network.InLogs()}
	if p.config.WeighsCost() {
		dropper.Cost = set.Cost
	}
	merits := network.Values(features)
	dropper.Merits(merits, features)
	return merits
}
