package main

import (
	"math"
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/numeric/nn"
)

const (
	noiseUnits = 24
	// leastNoise is added to each relative error, so that no lesson's weight is boundless.
	leastNoise = 0.03
	// A lesson's weight is its expected error to this power.
	noisePower = -1.2
)

// noiseMeter is a second network, which learns how far off the student will be for a candidate.
//
// Behind a slow link a copy's worth is nearly certain, and an error of 5% is costly. Elsewhere it may be
// ten times the guess. With even weights, the noise of those lessons would drown the certain ones.
type noiseMeter struct {
	network *nn.Network
	adam    *nn.Adam
}

func newNoiseMeter(width int, rng *rand.Rand) *noiseMeter {
	network := nn.New([]int{width, noiseUnits, 1}, nn.ReLU, rng)
	return &noiseMeter{network: network, adam: nn.NewAdam(network)}
}

// weigh scales the student's slopes for a batch, and learns from their sizes. A weight depends on the
// inputs alone, so the student still learns the mean.
func (m *noiseMeter) weigh(slopes, inputs []float32, rate float64) {
	gradient := make([]float32, len(slopes))
	for i, output := range m.network.Forward(inputs) {
		relativeError := math.Abs(float64(slopes[i]))*batchSize + leastNoise
		gradient[i] = devianceSlope(output, relativeError)
		noise := max(math.Exp(float64(output)), leastNoise)
		slopes[i] *= float32(math.Pow(noise, noisePower))
	}
	m.network.Backward(gradient)
	m.adam.Step(m.network, rate)
}
