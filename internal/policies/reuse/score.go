package reuse

import (
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/numeric/nn"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

// PlaceName names a place among the candidates of an observation.
func PlaceName(place int) string { return "candidate" + strconv.Itoa(place) }

// LoadNetwork reads the content of a model file that was trained on these features, in some environment.
func (s *FeatureSet) LoadNetwork(content []byte, envID string) (*inference.Network, error) {
	// A model knows the features by their names in the first candidate's block.
	features := slices.Clone(s.List)
	for i := range features {
		features[i].Name = PlaceName(0) + "." + features[i].Name
	}
	network, err := inference.Load(content, envID, features)
	if err == nil && network.Actions() > 0 {
		return nil, errors.New("the model does not value one candidate at a time; train another with dqn's defaults")
	}
	return network, err
}

// Describe writes the features of remembered objects as they are now, one row after another.
func (c *Core) Describe(handles []Handle, features []float32) {
	c.History.Describe(handles, features)
	if c.Config.Cost.IsGiven() {
		c.applyCosts(handles, features)
	}
}

// applyCosts corrects log_cost, which a history writes as if every miss cost 1.
func (c *Core) applyCosts(handles []Handle, features []float32) {
	set := c.features
	for i, handle := range handles {
		logCost := &features[i*len(set.List)+set.LogCost]
		*logCost = divideByCost(*logCost, c.Config.Cost.Of(int(handle), 0), &set.List[set.LogCost])
	}
}

// divideByCost takes the natural logarithm of a size, and keeps the result within the feature's range.
func divideByCost(logSize float32, cost float64, feature *inference.Feature) float32 {
	if !(cost > 0) {
		return feature.High
	}
	return fastmath.Clamp(logSize+math.Ln2*fastmath.Log2(float32(1/cost)), feature.Low, feature.High)
}

// Merits returns minus the score of each object that some rows of features describe, so that the best to
// evict has the highest. They are valid until the network's next use.
func (c *Core) Merits(network *inference.Network, features []float32) []float32 {
	dropper := inference.Dropper{Width: len(c.features.List), Cost: inference.NoCost, InLogs: network.InLogs()}
	if c.Config.WeighsCost() {
		dropper.Cost = c.features.LogCost
	}
	merits := network.Values(features)
	dropper.Merits(merits, features)
	return merits
}

// Victim returns the object of the lowest score, among one or more that may be evicted now.
func (c *Core) Victim(network *inference.Network, evictable []Handle) Handle {
	c.rows = nn.Sized(c.rows, len(evictable)*len(c.features.List))
	c.Describe(evictable, c.rows)
	return evictable[inference.BestLegal(c.Merits(network, c.rows), nil)]
}
