// Package inference turns a network's outputs into decisions. The DQN trainer acts through
// it, and so does a [Network] that is loaded from a model file with no trainer. That is why
// a model decides the same in the simulator and in a live cache.
package inference

import (
	"math"
	"slices"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/numeric/nn"
)

// Evaluator says how to feed a network, and how to read its outputs. It is not safe for
// concurrent use.
type Evaluator struct {
	Scaler Scaler
	// Actions is the number of values in a row of outputs. It is 0 for a network that
	// values one candidate.
	Actions int
	// Dueling reports that a row holds the actions' advantages, and then the state's value.
	Dueling bool
	// LogHorizons holds the natural logarithm of each horizon. With several, a candidate
	// has one output for each.
	LogHorizons []float32

	inputs, scores []float32
}

// Logs returns the value of LogHorizons for these horizons.
func Logs(horizons []float64) []float32 {
	logs := make([]float32, len(horizons))
	for i, horizon := range horizons {
		logs[i] = float32(math.Log(horizon))
	}
	return logs
}

// Outputs returns the number of outputs that the network must have.
func (e *Evaluator) Outputs() int {
	outputs := max(e.Actions, 1) * len(e.LogHorizons)
	if e.Dueling {
		outputs++
	}
	return outputs
}

// Forward takes inputs that are scaled already. It returns Outputs numbers for each row,
// of which the values come first.
func (e *Evaluator) Forward(network *nn.Network, inputs []float32) []float32 {
	outputs := network.Forward(inputs)
	if e.Dueling {
		for row := range slices.Chunk(outputs, e.Actions+1) {
			addStateValue(row[:e.Actions], row[e.Actions])
		}
	}
	return outputs
}

// addStateValue turns advantages into values: Q(a) = V + A(a) − mean(A).
func addStateValue(advantages []float32, stateValue float32) {
	var total float32
	for _, advantage := range advantages {
		total += advantage
	}
	shift := stateValue - total/float32(len(advantages))
	for i := range advantages {
		advantages[i] += shift
	}
}

// Values returns the value of each action for one row of features, or of each candidate
// for any number of rows. They are valid until the next call.
func (e *Evaluator) Values(network *nn.Network, rows []float32) []float32 {
	if e.Scaler.features != nil {
		e.inputs = nn.Sized(e.inputs, len(rows))
		e.Scaler.Apply(e.inputs, rows)
		rows = e.inputs
	}
	outputs := e.Forward(network, rows)
	switch {
	case e.Dueling:
		return outputs[:e.Actions]
	case len(e.LogHorizons) == 1:
		return outputs
	}
	return e.bestOverHorizons(outputs)
}

// bestOverHorizons scores each candidate with the maximum over horizons H of logit − log H.
// That is the logarithm of its hits for each unit of time that it is held.
func (e *Evaluator) bestOverHorizons(logits []float32) []float32 {
	horizons := len(e.LogHorizons)
	e.scores = nn.Sized(e.scores, len(logits)/horizons)
	for i := range e.scores {
		best := float32(-math.MaxFloat32)
		for h, logit := range logits[i*horizons:][:horizons] {
			best = max(best, logit-e.LogHorizons[h])
		}
		e.scores[i] = best
	}
	return e.scores
}

// NoCost is the value of Dropper.Cost when all candidates cost the same to keep.
const NoCost = -1

// Dropper ranks candidates by their value for their cost.
type Dropper struct {
	// Width is the number of features of a candidate.
	Width int
	// Cost is the index of the feature that holds the natural logarithm of a candidate's cost.
	Cost int
	// InLogs reports that the values are logarithms too.
	InLogs bool
}

// Merits replaces the value of keeping each candidate with the merit of dropping it, which
// is highest for the least value for its cost.
func (d Dropper) Merits(values, candidates []float32) {
	for i, value := range values {
		if d.Cost == NoCost {
			values[i] = -value
			continue
		}
		logCost := candidates[i*d.Width+d.Cost]
		if d.InLogs {
			values[i] = logCost - value
		} else {
			values[i] = -value * fastmath.Exp2(-math.Log2E*logCost)
		}
	}
}

// BestLegal returns the first legal action of the highest value. An empty mask allows all.
func BestLegal(values []float32, mask []bool) int {
	best := -1
	for i, value := range values {
		legal := len(mask) == 0 || mask[i]
		if legal && (best < 0 || value > values[best]) {
			best = i
		}
	}
	return max(best, 0)
}
