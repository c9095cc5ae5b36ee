package inference

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/modelfile"
	"github.com/cachegym/cachegym/internal/files/safetensors"
	"github.com/cachegym/cachegym/internal/numeric/nn"
)

// A model file lists only the hyperparameters that were set, so the defaults of those that
// shape the network are part of its format.
const (
	DefaultActivation = string(nn.ReLU)
	DefaultInputs     = ScaledInputs
	DefaultDueling    = "false"
	DefaultHorizons   = "1"
)

// Values of hyperparameters that change how a network is read.
const (
	// ScaledInputs is the value of "inputs" that passes features through a Scaler.
	ScaledInputs = "scaled"
	// CrossEntropy is the value of "loss" under which the outputs are logits.
	CrossEntropy = "cross-entropy"
)

// Network is the frozen network of one agent of a DQN model. It is not safe for concurrent use.
type Network struct {
	evaluator Evaluator
	layers    *nn.Network
	logits    bool
}

// Values returns the value of each action for one row of features, or of each candidate
// for any number of rows. They are valid until the next call.
func (n *Network) Values(rows []float32) []float32 { return n.evaluator.Values(n.layers, rows) }

// Parameters counts the weights and the biases.
func (n *Network) Parameters() int { return len(n.layers.Parameters) }

// Actions returns the number of values for a row, or 0 if the network values candidates.
func (n *Network) Actions() int { return n.evaluator.Actions }

// InLogs reports whether the values are logarithms.
func (n *Network) InLogs() bool { return n.logits }

// storedAgent is an entry of a model file's "agents".
type storedAgent struct {
	Name     string    `json:"agent"`
	Features []Feature `json:"features"`
	Actions  int       `json:"actions"`
}

// Load reads the content of a model file. The model must have been trained by dqn on the
// environment envID, with one agent that saw exactly these features.
func Load(content []byte, envID string, features []Feature) (*Network, error) {
	f, err := modelfile.Open(content)
	if err != nil {
		return nil, modelfile.Explain(err)
	}
	if f.Metadata["env"] != envID {
		return nil, fmt.Errorf("the model was made for %q, not %s; train one there", f.Metadata["env"], envID)
	}
	if f.Metadata["trainer"] != "dqn" {
		return nil, fmt.Errorf("the model's trainer is %q, which has no network; train with dqn", f.Metadata["trainer"])
	}
	agent, settings, err := readAgent(f)
	if err != nil {
		return nil, modelfile.Explain(err)
	}
	if difference := modelfile.Difference(namesOf(agent.Features), namesOf(features)); difference != "" {
		return nil, fmt.Errorf("the model was trained on other features than it would get here: %s; train another",
			difference)
	}
	network, err := readNetwork(f, agent, settings)
	if err != nil {
		return nil, modelfile.Explain(err)
	}
	return network, nil
}

func namesOf(features []Feature) (names []string) {
	for _, f := range features {
		names = append(names, f.Name)
	}
	return names
}

// Spaces returns the numbers of features and of actions of the only agent in a model file, or zeros.
func Spaces(content []byte) (features, actions int) {
	f, err := modelfile.Open(content)
	if err != nil {
		return 0, 0
	}
	agent, _, _ := readAgent(f)
	return len(agent.Features), agent.Actions
}

// readAgent returns the model's only agent, and its hyperparameters.
func readAgent(f *safetensors.File) (storedAgent, map[string]string, error) {
	var agents []storedAgent
	err := json.Unmarshal([]byte(f.Metadata["agents"]), &agents)
	if err != nil || len(agents) != 1 || agents[0].Actions < 0 {
		return storedAgent{}, nil, errors.New("it does not describe exactly one agent")
	}
	var hyperparameters map[string]string
	err = json.Unmarshal([]byte(cmp.Or(f.Metadata["hyperparameters"], "null")), &hyperparameters)
	if err != nil {
		return storedAgent{}, nil, fmt.Errorf("its hyperparameters cannot be read: %w", err)
	}
	return agents[0], modelfile.AgentSettings(hyperparameters, agents[0].Name), nil
}

func readNetwork(f *safetensors.File, agent storedAgent, settings map[string]string) (*Network, error) {
	evaluator, err := newEvaluator(agent, settings)
	if err != nil {
		return nil, err
	}
	widths, parameters, err := readLayers(f, agent)
	if err != nil {
		return nil, err
	}
	if widths[len(widths)-1] != evaluator.Outputs() {
		return nil, errors.New("its network does not have the outputs that its settings call for")
	}
	activation := nn.Activation(cmp.Or(settings["activation"], DefaultActivation))
	if !slices.Contains([]nn.Activation{nn.ReLU, nn.LeakyReLU, nn.Sigmoid}, activation) {
		return nil, fmt.Errorf("its activation %q is unknown", activation)
	}
	// The random starting weights are overwritten at once.
	layers := nn.New(widths, activation, rand.New(rand.NewPCG(0, 0)))
	copy(layers.Parameters, parameters)
	return &Network{evaluator: evaluator, layers: layers, logits: settings["loss"] == CrossEntropy}, nil
}

func newEvaluator(agent storedAgent, settings map[string]string) (Evaluator, error) {
	e := Evaluator{Actions: agent.Actions}
	if cmp.Or(settings["inputs"], DefaultInputs) == ScaledInputs {
		e.Scaler = NewScaler(agent.Features)
	}
	dueling, err := strconv.ParseBool(cmp.Or(settings["dueling"], DefaultDueling))
	if err != nil {
		return e, fmt.Errorf("its hyperparameter dueling cannot be read: %w", err)
	}
	e.Dueling = dueling && agent.Actions > 0
	var horizons []float64
	for text := range strings.SplitSeq(cmp.Or(settings["horizons"], DefaultHorizons), ",") {
		horizon, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil || !(horizon > 0) {
			return e, fmt.Errorf("its horizon %q is not a positive number", text)
		}
		horizons = append(horizons, horizon)
	}
	e.LogHorizons = Logs(horizons)
	return e, nil
}

// readLayers returns the widths of the network, input first, and the parameters that it acts with.
func readLayers(f *safetensors.File, agent storedAgent) (widths []int, parameters []float32, err error) {
	prefix := agent.Name + "."
	widths, err = modelfile.LayerWidths(f, agent.Name, len(agent.Features))
	if err != nil {
		return nil, nil, err
	}
	for layer, outputs := range widths[1:] {
		weightsName, biasName := modelfile.LayerTensors(layer)
		weights, weightsErr := safetensors.Get[float32](f, prefix+weightsName)
		bias, biasErr := safetensors.Get[float32](f, prefix+biasName)
		if weightsErr != nil || biasErr != nil {
			return nil, nil, cmp.Or(weightsErr, biasErr)
		}
		if len(bias) != outputs || len(weights) != widths[layer]*len(bias) {
			return nil, nil, fmt.Errorf("its layer %d does not fit the one before", layer)
		}
		parameters = append(parameters, weights...)
		parameters = append(parameters, bias...)
	}
	return widths, parameters, safetensors.FillIfPresent(f, prefix+modelfile.SmoothedTensor, parameters)
}
