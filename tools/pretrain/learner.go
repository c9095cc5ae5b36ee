package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/numeric/nn"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

const (
	batch = 256
	// The learning rate rises to its peak in warmUp updates, and then falls to nothing in a line.
	peakRate, warmUp = 0.004, 200
	// Every decayEvery updates, the weights shrink by weightDecay times the rates of those updates.
	weightDecay, decayEvery = 0.02, 16
	// A weight below this is set to 0, before it can become denormal.
	leastWeight = 1e-12
	// evenShare of the updates come before the network knows enough to say which examples are close calls.
	evenShare = 0.1
	// logitBound keeps probabilities clear of denormal numbers.
	logitBound = 30
)

// learner fits a network to labels. A label is exp(−wait/horizon), or its expected value.
type learner struct {
	*family
	network *nn.Network
	adam    *nn.Adam
	// inputs is how many of an example's features the network sees, and horizons are in units.
	inputs   int
	horizons []float32
	rows     []float32
}

func (f *family) newLearner(inputs int, hidden []int, horizons []float32) *learner {
	widths := append(append([]int{inputs}, hidden...), len(horizons))
	network := nn.New(widths, nn.ReLU, rand.New(rand.NewPCG(1, 2)))
	// These features are 0 in every example, so their weights get no gradient.
	first := &network.Layers[0]
	for _, name := range f.unseen {
		feature := inference.IndexOf(f.features.List, name)
		clear(first.Weights[feature*first.Out:][:first.Out])
	}
	return &learner{family: f, network: network, adam: nn.NewAdam(network), inputs: inputs, horizons: horizons}
}

// trueLabels returns a row of labels for each example.
func trueLabels(examples []example, horizons []float32) []float32 {
	labels := make([]float32, 0, len(examples)*len(horizons))
	for i := range examples {
		for _, horizon := range horizons {
			labels = append(labels, fastmath.Exp2(-math.Log2E*min(logitBound, examples[i].wait/horizon)))
		}
	}
	return labels
}

// predict returns the probabilities for some examples. They are valid until the next call.
func (l *learner) predict(examples []example) []float32 {
	l.rows = nn.Sized(l.rows, len(examples)*l.inputs)
	for i := range examples {
		row := l.rows[i*l.inputs:][:l.inputs]
		for j, level := range examples[i].features[:len(row)] {
			row[j] = level.Value()
		}
	}
	outputs := l.network.Forward(l.rows)
	for i, logit := range outputs {
		outputs[i] = fastmath.Sigmoid(fastmath.Clamp(logit, -logitBound, logitBound))
	}
	return outputs
}

// relabel replaces the labels with the network's predictions.
func (l *learner) relabel(examples []example, labels []float32) {
	for start := 0; start < len(examples); start += batch {
		copy(labels[start*len(l.horizons):], l.predict(examples[start:min(start+batch, len(examples))]))
	}
}

// fit minimises the weighted cross-entropy.
func (l *learner) fit(examples []example, labels []float32, passes int) {
	outputs := len(l.horizons)
	batches := len(examples) / batch
	updates := passes * batches
	gradient := make([]float32, batch*outputs)
	for update := range updates {
		progress := float64(update) / float64(updates)
		start := update % batches * batch
		predicted := l.predict(examples[start : start+batch])
		for i, label := range labels[start*outputs:][:len(gradient)] {
			gradient[i] = (predicted[i] - label) / batch
		}
		if progress > evenShare {
			for i := range batch {
				l.weigh(gradient[i*outputs:][:outputs], predicted[i*outputs:], &examples[start+i])
			}
		}
		l.network.Backward(gradient)
		rate := peakRate * min(1, float64(update+1)/warmUp) * (1 - progress)
		l.adam.Step(l.network, rate)
		if update%decayEvery == 0 {
			l.shrink(float32(1 - decayEvery*weightDecay*rate))
		}
	}
}

// weigh makes the network spend itself where evictions are decided: on examples whose rate is near that
// of LRU's victims, on the horizon that gives the score, and on the relative error of small probabilities.
// The weights do not depend on the label, so the predictions stay calibrated.
func (l *learner) weigh(gradient, predicted []float32, e *example) {
	const (
		// Close calls are about two octaves below one hit in LRU's age.
		closeCall = -2
		// No weight falls to 0. These keep the mean near 1.
		leastShare, peakShare = 0.1, 1.5
		usualDeviation        = 0.3
		leastVariance         = 0.005
	)
	rateAt := func(h int) float32 { return predicted[h] / ((1 - predicted[h] + leastWeight) * l.horizons[h]) }
	var best float32
	for h := range gradient {
		best = max(best, rateAt(h))
	}
	logLRUAge := e.lruAge.Value() / traffic.LogScale
	distance := (fastmath.Log2(best) + logLRUAge - closeCall) / l.closeRange
	closeness := leastShare + peakShare*fastmath.Exp2(-distance*distance/2)
	for h := range gradient {
		deviation := float32(math.Sqrt(float64(predicted[h]*(1-predicted[h]) + leastVariance)))
		gradient[h] *= closeness * (leastShare + peakShare*rateAt(h)/best) * usualDeviation / deviation
	}
}

func (l *learner) shrink(factor float32) {
	for i, weight := range l.network.Parameters {
		weight *= factor
		if max(weight, -weight) < leastWeight {
			weight = 0
		}
		l.network.Parameters[i] = weight
	}
}

// measureMoments sets Adam's second moments to those of learning online, which has smaller batches and true
// labels. A teacher's labels give far smaller gradients, and with their moments the first steps would be huge.
func (l *learner) measureMoments(examples []example, onlineBatch int) {
	const mostBatches = 4000
	batches := min(mostBatches, len(examples)/onlineBatch)
	clear(l.adam.V)
	for some := range slices.Chunk(examples[:batches*onlineBatch], onlineBatch) {
		gradient := trueLabels(some, l.horizons)
		for i, predicted := range l.predict(some) {
			gradient[i] = (predicted - gradient[i]) / float32(onlineBatch)
		}
		l.network.Backward(gradient)
		for i, slope := range l.network.Gradient {
			l.adam.V[i] += slope * slope / float32(batches)
		}
	}
}
