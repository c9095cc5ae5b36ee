package main

import (
	"math"
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/numeric/nn"
)

const (
	noiseUnits = 24
	// minNoise is added to each relative error, so that no sample's weight is boundless.
	minNoise = 0.03
	// A sample's weight is its expected error to this power.
	noisePower = -1.2
)

// noiseModel is a second network, which learns how far off the student will be for a candidate.
//
// Behind a slow link a copy's value is nearly certain, and an error of 5% is costly. Elsewhere it may be
// ten times the guess. With even weights, the noise of those samples would drown the certain ones.
type noiseModel struct {
	network *nn.Network
	adam    *nn.Adam
}

func newNoiseModel(width int, rng *rand.Rand) *noiseModel {
	network := nn.New([]int{width, noiseUnits, 1}, nn.ReLU, rng)
	return &noiseModel{network: network, adam: nn.NewAdam(network)}
}

// weigh scales the student's slopes for a batch, and learns from their sizes. A weight depends on the
// inputs alone, so the student still learns the mean.
func (m *noiseModel) weigh(slopes, inputs []float32, rate float64) {
	gradient := make([]float32, len(slopes))
	for i, output := range m.network.Forward(inputs) {
		relativeError := math.Abs(float64(slopes[i]))*batchSize + minNoise
		gradient[i] = devianceSlope(output, relativeError)
		noise := max(math.Exp(float64(output)), minNoise)
		slopes[i] *= float32(math.Pow(noise, noisePower))
	}
	m.network.Backward(gradient)
	m.adam.Step(m.network, rate)
}
