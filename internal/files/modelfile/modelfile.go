// Package modelfile holds what every reader of a model file must agree on: its version,
// its checksum, and how its settings are shared among agents. docs/model-file.md describes
// the file.
package modelfile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/safetensors"
)

const (
	version    = 1
	versionKey = "format_version"
)

// New returns an empty model file of the present version.
func New() *safetensors.File {
	f := safetensors.New()
	f.Metadata[versionKey] = strconv.Itoa(version)
	return f
}

// Open reads a model file, and checks its version and its checksum.
func Open(content []byte) (*safetensors.File, error) {
	f, err := safetensors.Decode(content)
	if err != nil {
		return nil, err
	}
	stored, _ := strconv.Atoi(f.Metadata[versionKey]) // Anything but a number gives 0.
	if stored > version {
		return nil, newerVersionError(stored)
	}
	if stored < 1 {
		return nil, errors.New("it has no format version")
	}
	err = f.Verify()
	if err != nil {
		return nil, err
	}
	return f, nil
}

type newerVersionError int

func (e newerVersionError) Error() string {
	return fmt.Sprintf("the model has format version %d, and this cachegym reads up to %d", int(e), version)
}

// Explain adds the remedy to an error from [Open], or from reading what it returned.
func Explain(err error) error {
	_, newer := errors.AsType[newerVersionError](err)
	if newer {
		return fmt.Errorf("%w; upgrade cachegym", err)
	}
	return fmt.Errorf("the model is damaged, or is not one of cachegym's: %w; copy it again, or train a new one", err)
}

// AgentSettings returns the hyperparameters of one agent. "agent.name" applies to that
// agent alone, and overrides a plain "name", which applies to all.
func AgentSettings(hyperparameters map[string]string, agent string) map[string]string {
	settings := map[string]string{}
	for name, value := range hyperparameters {
		if !strings.Contains(name, ".") {
			settings[name] = value
		}
	}
	for name, value := range hyperparameters {
		plain, isOwn := strings.CutPrefix(name, agent+".")
		if isOwn {
			settings[plain] = value
		}
	}
	return settings
}

// LayerTensors names the weights and the bias of a network's layer, without the agent's prefix.
func LayerTensors(layer int) (weights, bias string) {
	return fmt.Sprintf("layer%d.weight", layer), fmt.Sprintf("layer%d.bias", layer)
}

// LayerWidths returns the widths of an agent's network, from its inputs to its outputs.
func LayerWidths(f *safetensors.File, agent string, inputs int) ([]int, error) {
	widths := []int{inputs}
	for layer := 0; ; layer++ {
		weightsName, biasName := LayerTensors(layer)
		weights, bias := f.Shape(agent+"."+weightsName), f.Shape(agent+"."+biasName)
		switch {
		case weights == nil && layer > 0:
			return widths, nil
		case weights == nil || len(bias) != 1 || bias[0] < 1:
			return nil, fmt.Errorf("it lacks the matrix %s.%s or the vector %[1]s.%[3]s", agent, weightsName, biasName)
		case len(weights) == 2 && bias[0] > 1 && weights[0] != widths[layer]:
			return nil, fmt.Errorf("its tensor %s.%s has the shape %v, and needs a row for each of %d inputs",
				agent, weightsName, weights, widths[layer])
		}
		widths = append(widths, bias[0])
	}
}

// Difference names the first of a model's features that is not that of an environment. It is empty if
// all are the same.
func Difference(trained, here []string) string {
	if slices.Equal(trained, here) {
		return ""
	}
	first := 0
	for first < min(len(trained), len(here)) && trained[first] == here[first] {
		first++
	}
	nameIn := func(names []string) string {
		if first == len(names) {
			return "absent"
		}
		return fmt.Sprintf("%.80q", names[first])
	}
	text := fmt.Sprintf("feature %d is %s in the model and %s here", first, nameIn(trained), nameIn(here))
	if len(trained) != len(here) {
		text += fmt.Sprintf(", and there are %d features against %d", len(trained), len(here))
	}
	return text
}

// SmoothedTensor names the running mean of all the layers' parameters. A model that has
// it acts with it.
const SmoothedTensor = "smoothed"
