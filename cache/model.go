package cache

import (
	"errors"
	"fmt"

	"github.com/cachegym/cachegym/internal/files/safetensors"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/reuse"
	"github.com/cachegym/cachegym/internal/policies/slots"
)

// A model gives the network, its features and its objective. All that bounds the cache's time and
// memory is set here, whatever options the model was trained with.
const (
	// mostModelBytes and mostParameters are over ten times those of the preset dqn.
	mostModelBytes = 4 << 20
	mostParameters = 100_000

	// The compact features remember an evicted key in 16 bytes, and this many fit in 300 bytes an entry.
	compactHistory = 5
	compactDraws   = 5
	// The other features need a whole record for such a key. These draws are those of the preset dqn.
	recordHistory = 16
	recordDraws   = 13
	// extraHistory is added to either. It costs a large cache nothing, and saves a small one misses.
	extraHistory = 4096

	// sizeMemory is the number of requests over which the mean weight is taken.
	sizeMemory = 1 << 20
)

// loadModel returns the network, and the policy's settings apart from its capacity.
func loadModel(content []byte, weighted bool) (*inference.Network, slots.Config, error) {
	if content == nil {
		content = slots.Compact.Start
	}
	model, err := readModel(content)
	if err != nil {
		return nil, slots.Config{}, fmt.Errorf("cache: Options.Model: %w", err)
	}
	core := reuse.Config{Sized: weighted, SizeMemory: sizeMemory, History: recordHistory, ExtraHistory: extraHistory}
	config := slots.Config{Core: core, Features: model.Features, Guard: true, Draws: recordDraws}
	if weighted {
		config.Core.Cost = model.Cost
	}
	if model.Features == slots.Compact {
		config.Draws = compactDraws
		config.Core.History = compactHistory
	}
	return model.Network, config, nil
}

func readModel(content []byte) (slots.Model, error) {
	const remedy = "train a smaller one, as with --preset small"
	if len(content) > mostModelBytes {
		return slots.Model{}, fmt.Errorf("it is over the limit of %d MiB; %s", mostModelBytes>>20, remedy)
	}
	if !safetensors.Begins(content) {
		return slots.Model{}, errors.New("it is not a model; " +
			"give the content of a file from cachegym train, as it comes from os.ReadFile")
	}
	model, err := slots.LoadModel(content)
	if err == nil && model.Network.Parameters() > mostParameters {
		err = fmt.Errorf("its network is over the limit of %d parameters; %s", mostParameters, remedy)
	}
	return model, err
}
