package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/numeric/nn"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/tools/internal/startmodel"
)

const (
	batchSize = 256
	// maxSamples are remembered. That is about as many as a full run gives.
	maxSamples = 3_000_000
)

// student is the network that learns the logarithm of a candidate's value.
type student struct {
	preset    *startmodel.Preset
	features  []inference.Feature
	evaluator inference.Evaluator
	dropper   inference.Dropper
	network   *nn.Network
	adam      *nn.Adam
	noise     *noiseModel

	// inputs and values are a ring of the last samples, and samples counts all.
	inputs  []float32
	values  []float64
	samples int
}

func newStudent(rng *rand.Rand) (*student, error) {
	preset, err := startmodel.Lookup(envID, "dqn")
	if err != nil {
		return nil, err
	}
	s := &student{preset: preset}
	for _, f := range preset.Agent.TransitionFeatures() {
		name := strings.TrimPrefix(f.Name, "slot0.")
		s.features = append(s.features, inference.Feature{Name: name, Low: f.Low, High: f.High})
	}
	width := len(s.features)
	s.evaluator = inference.Evaluator{Scaler: inference.NewScaler(s.features), LogHorizons: []float32{0}}
	s.dropper = inference.Dropper{Width: width, Cost: inference.IndexOf(s.features, "log_interval"), InLogs: true}
	s.network = nn.New(slices.Concat([]int{width}, preset.Hidden(), []int{1}), nn.ReLU, rng)
	s.adam = nn.NewAdam(s.network)
	s.noise = newNoiseModel(width, rng)
	s.inputs = make([]float32, maxSamples*width)
	s.values = make([]float64, maxSamples)
	return s, nil
}

// merits returns the merit of dropping each candidate: minus the logarithm of its value times its rate of visits.
func (s *student) merits(candidates []float32) []float32 {
	merits := s.evaluator.Values(s.network, candidates)
	s.dropper.Merits(merits, candidates)
	return merits
}

func (s *student) input(place int) []float32 {
	return s.inputs[place*len(s.features):][:len(s.features)]
}

func (s *student) remember(candidate []float32, value float64) {
	place := s.samples % maxSamples
	s.evaluator.Scaler.Apply(s.input(place), candidate)
	s.values[place] = value
	s.samples++
}

// devianceSlope is one sample's part in the derivative of a batch's gamma deviance, label/exp(output) + output.
// That is least at the logarithm of the mean label, and counts an error of 10% the same for any label.
func devianceSlope(output float32, label float64) float32 {
	// One surprise must not swamp a batch.
	const steepest = 30
	slope := 1 - label/math.Exp(float64(output))
	return float32(max(slope, -steepest) / batchSize)
}

// update takes one step of gradient descent.
func (s *student) update(rng *rand.Rand, rate float64) {
	inputs := make([]float32, 0, batchSize*len(s.features))
	var values [batchSize]float64
	for i := range values {
		place := rng.IntN(min(s.samples, maxSamples))
		inputs = append(inputs, s.input(place)...)
		values[i] = s.values[place]
	}
	gradient := make([]float32, batchSize)
	for i, output := range s.network.Forward(inputs) {
		gradient[i] = devianceSlope(output, values[i])
	}
	s.noise.weigh(gradient, inputs, rate)
	s.network.Backward(gradient)
	s.adam.Step(s.network, rate)
}

// save writes the preset's model. It ends the training, as it shifts the network's output.
func (s *student) save(path string) error {
	// The model's output is the logit of the scaled value, which is so small that this is its logarithm.
	scale := s.preset.Numbers("reward_scale")[0]
	last := &s.network.Layers[len(s.network.Layers)-1]
	last.Bias[0] += float32(math.Log(scale))
	return s.preset.Save(path, s.network, s.adam)
}
