package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/internal/files/modelfile"
	"github.com/cachegym/cachegym/internal/files/safetensors"
	"github.com/cachegym/cachegym/internal/numeric/nn"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/trainers"
)

const (
	// The network's shape and rewardScale are those of the preset dqn.
	firstLayer, secondLayer = 48, 32
	rewardScale             = 0.02

	batchSize = 256
	// mostLessons are remembered. That is about as many as a full run gives.
	mostLessons = 3_000_000
)

// student is the network that learns the logarithm of a candidate's worth.
type student struct {
	spec      *env.Spec
	features  []inference.Feature
	evaluator inference.Evaluator
	dropper   inference.Dropper
	network   *nn.Network
	adam      *nn.Adam

	// inputs and worths are a ring of the last lessons, and lessons counts all.
	inputs  []float32
	worths  []float64
	lessons int
}

func newStudent(rng *rand.Rand) (*student, error) {
	e, err := env.Make(envID, agentOptions)
	if err != nil {
		return nil, err
	}
	s := &student{spec: e.Spec()}
	agent := &s.spec.Agents[0]
	for _, f := range agent.TransitionFeatures() {
		name := strings.TrimPrefix(f.Name, "slot0.")
		s.features = append(s.features, inference.Feature{Name: name, Low: f.Low, High: f.High})
	}
	width := len(s.features)
	s.evaluator = inference.Evaluator{Scaler: inference.NewScaler(s.features), LogHorizons: []float32{0}}
	s.dropper = inference.Dropper{Width: width, Cost: inference.IndexOf(s.features, "log_interval"), InLogs: true}
	s.network = nn.New([]int{width, firstLayer, secondLayer, 1}, nn.ReLU, rng)
	s.adam = nn.NewAdam(s.network)
	s.inputs = make([]float32, mostLessons*width)
	s.worths = make([]float64, mostLessons)
	return s, nil
}

// merits returns the merit of dropping each candidate: minus the logarithm of its worth times its rate of visits.
func (s *student) merits(candidates []float32) []float32 {
	merits := s.evaluator.Values(s.network, candidates)
	s.dropper.Merits(merits, candidates)
	return merits
}

func (s *student) input(place int) []float32 {
	return s.inputs[place*len(s.features):][:len(s.features)]
}

func (s *student) remember(candidate []float32, worth float64) {
	place := s.lessons % mostLessons
	s.evaluator.Scaler.Apply(s.input(place), candidate)
	s.worths[place] = worth
	s.lessons++
}

// update takes one step of gradient descent on the gamma deviance, worth/exp(output) + output. That
// is least at the logarithm of the mean worth, and counts an error of 10% the same at any worth.
func (s *student) update(rng *rand.Rand, rate float64) {
	// One surprise must not swamp a batch.
	const steepest = 30
	inputs := make([]float32, 0, batchSize*len(s.features))
	var worths [batchSize]float64
	for i := range worths {
		place := rng.IntN(min(s.lessons, mostLessons))
		inputs = append(inputs, s.input(place)...)
		worths[i] = s.worths[place]
	}
	gradient := make([]float32, batchSize)
	for i, output := range s.network.Forward(inputs) {
		slope := 1 - worths[i]/math.Exp(float64(output))
		gradient[i] = float32(max(slope, -steepest) / batchSize)
	}
	s.network.Backward(gradient)
	s.adam.Step(s.network, rate)
}

// save writes a dqn model with the student's weights, and the second moments of its gradients.
func (s *student) save(path string) error {
	model, err := trainers.New("dqn", s.spec, map[string]string{
		"hidden":       strconv.Itoa(firstLayer) + "," + strconv.Itoa(secondLayer),
		"loss":         inference.CrossEntropy,
		"reward_scale": fmt.Sprint(rewardScale),
		"target_every": "0",
	}, 1)
	if err != nil {
		return err
	}
	content, err := model.Encode()
	if err != nil {
		return err
	}
	f, err := modelfile.Open(content)
	if err != nil {
		return err
	}
	prefix := s.spec.Agents[0].Name + "."
	for i, layer := range s.network.Layers {
		weightsName, biasName := modelfile.LayerTensors(i)
		bias := layer.Bias
		if i == len(s.network.Layers)-1 {
			// The model's output is the logit of the scaled worth, which is so small that this is its logarithm.
			bias = []float32{bias[0] + float32(math.Log(rewardScale))}
		}
		safetensors.Put(f, prefix+weightsName, layer.Weights, layer.In, layer.Out)
		safetensors.Put(f, prefix+biasName, bias)
	}
	safetensors.Put(f, prefix+"adam.v", s.adam.V)
	safetensors.Put(f, prefix+"adam.steps", []uint64{uint64(s.adam.Steps)})
	content, err = f.Encode()
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return atomicfile.WriteBytes(path, content)
}
