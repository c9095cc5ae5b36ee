package slots

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/internal/files/modelfile"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/misscost"
)

// Model is a frozen network, with what it was trained for.
type Model struct {
	Network  *inference.Network
	Features *FeatureSet
	Cost     misscost.Cost
}

// LoadModel reads the content of a model file, whichever features it was trained on.
func LoadModel(content []byte) (Model, error) {
	f, err := modelfile.Open(content)
	if err != nil {
		return Model{}, modelfile.Explain(err)
	}
	// These are options of the environment. Version 1 has files that name no features.
	options := struct{ Features, Objective string }{Features: Basic.Name}
	err = json.Unmarshal([]byte(cmp.Or(f.Metadata["options"], "null")), &options)
	if err != nil {
		return Model{}, modelfile.Explain(fmt.Errorf("its options cannot be read: %w", err))
	}
	// With features of another name, LoadNetwork says what is wrong with the model.
	named := slices.IndexFunc(FeatureSets, func(s *FeatureSet) bool { return s.Name == options.Features })
	set := FeatureSets[max(0, named)]
	network, err := set.LoadNetwork(content, EnvID)
	return Model{Network: network, Features: set, Cost: misscost.OfObjective(options.Objective)}, err
}
