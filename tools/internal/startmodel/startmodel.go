// Package startmodel stores a network that was trained outside the trainers as a preset's starting weights.
package startmodel

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/internal/files/modelfile"
	"github.com/cachegym/cachegym/internal/files/safetensors"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/numeric/nn"
	"github.com/cachegym/cachegym/trainers"
)

// Preset is a preset of the trainer dqn, for one agent.
type Preset struct {
	// Options are those that the preset gives its environment.
	Options map[string]string
	Agent   *env.Agent
	// untrained has random weights.
	untrained *trainers.Model
}

// Lookup finds a preset of a registered environment.
func Lookup(envID, name string) (*Preset, error) {
	definition, err := env.Lookup(envID)
	if err != nil {
		return nil, err
	}
	preset, err := experiment.FindPreset(definition, name)
	if err != nil {
		return nil, err
	}
	e, err := env.Make(envID, preset.Options)
	if err != nil {
		return nil, err
	}
	preset.Start = nil
	untrained, err := experiment.NewModel(preset, e, nil, 1)
	if err != nil {
		return nil, err
	}
	return &Preset{Options: preset.Options, Agent: &e.Spec().Agents[0], untrained: untrained}, nil
}

// Numbers returns the value of a hyperparameter that is a number, or a list of them.
// It panics for any other name, which is a mistake in the calling program.
func (p *Preset) Numbers(hyperparameter string) []float64 {
	value := p.untrained.Info().Hyperparameters[hyperparameter]
	var numbers []float64
	for text := range strings.SplitSeq(fmt.Sprint(value), ",") {
		number, err := strconv.ParseFloat(text, 64)
		if err != nil {
			panic(fmt.Sprintf("the hyperparameter %s holds %v, and no numbers", hyperparameter, value))
		}
		numbers = append(numbers, number)
	}
	return numbers
}

// Hidden returns the widths of the network's hidden layers.
func (p *Preset) Hidden() []int {
	var widths []int
	for _, width := range p.Numbers("hidden") {
		widths = append(widths, int(width))
	}
	return widths
}

// Save writes the preset's model, with a network's weights and the second moments of its gradients.
func (p *Preset) Save(path string, network *nn.Network, adam *nn.Adam) error {
	content, err := p.untrained.Encode()
	if err != nil {
		return err
	}
	f, err := modelfile.Open(content)
	if err != nil {
		return err
	}
	prefix := p.Agent.Name + "."
	for i, layer := range network.Layers {
		weights, bias := modelfile.LayerTensors(i)
		safetensors.Put(f, prefix+weights, layer.Weights, layer.In, layer.Out)
		safetensors.Put(f, prefix+bias, layer.Bias)
	}
	for _, lagging := range []string{"target", modelfile.SmoothedTensor} {
		if f.Has(prefix + lagging) {
			safetensors.Put(f, prefix+lagging, network.Parameters)
		}
	}
	safetensors.Put(f, prefix+"adam.v", adam.V)
	safetensors.Put(f, prefix+"adam.steps", []uint64{uint64(adam.Steps)})
	content, err = f.Encode()
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return atomicfile.WriteBytes(path, content)
}
