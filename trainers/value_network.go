package trainers

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas/blas32"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/modelfile"
	"github.com/cachegym/cachegym/internal/files/safetensors"
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/numeric/nn"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

// valueNetwork is a network in training, with its loss, its optimiser and the copies that lag behind it.
type valueNetwork struct {
	evaluator  inference.Evaluator
	widths     []int
	outputs    int
	activation nn.Activation
	loss       nn.Loss
	// logits reports that the outputs are logits of values from 0 to 1.
	logits        bool
	largestReward float32

	// target is a copy of online, renewed every targetEvery steps. acting is a running mean, in which each step
	// has the weight smoothing. Each is online itself where it is switched off.
	online, target, acting *nn.Network
	targetEvery            int
	smoothing              float32
	adam                   *nn.Adam
}

func newValueNetwork(evaluator inference.Evaluator, widths []int, o env.Options, rng *rand.Rand) *valueNetwork {
	n := &valueNetwork{
		evaluator:   evaluator,
		widths:      widths,
		outputs:     evaluator.Outputs(),
		activation:  nn.Activation(o.Text("activation")),
		loss:        losses[o.Text("loss")],
		logits:      o.Text("loss") == inference.CrossEntropy,
		targetEvery: o.Int("target_every"),
		smoothing:   1 / float32(o.Int("smooth_over")),
	}
	n.online = nn.New(widths, n.activation, rng)
	n.target, n.acting = n.online, n.online
	n.adam = nn.NewAdam(n.online)
	if n.targetEvery > 0 {
		n.target = nn.New(widths, n.activation, rng)
	}
	if n.smoothing < 1 {
		n.acting = nn.New(widths, n.activation, rng)
	}
	n.setParameters(n.online.Parameters)
	return n
}

func (n *valueNetwork) estimate(rows []float32, _ bool) []float32 {
	return n.evaluator.Values(n.acting, rows)
}

// value returns the value that an output stands for.
func (n *valueNetwork) value(output float32) float32 {
	if n.logits {
		return fastmath.Sigmoid(output)
	}
	return output
}

// lossAt returns the loss of an output and its derivative. It fails if the output has run away, or the target
// is not finite.
func (n *valueNetwork) lossAt(output, target float32) (loss, slope float32, err error) {
	// No sum of discounted rewards comes near this multiple of the largest one.
	const runaway = 1e6
	limit := runaway * max(1, n.largestReward)
	if !(output < limit && output > -limit && target-target == 0) {
		return 0, 0, fmt.Errorf("%w: a value reached %.3g; lower lr or gamma", ErrDiverged, output)
	}
	if n.logits {
		target = fastmath.Clamp(target, 0, 1)
	}
	loss, slope = n.loss(output, target)
	return loss, slope, nil
}

// step moves the online network against its gradient, and lets the copies follow.
func (n *valueNetwork) step(rate float64) {
	n.adam.Step(n.online, rate)
	if n.targetEvery > 0 && n.adam.Steps%n.targetEvery == 0 {
		copy(n.target.Parameters, n.online.Parameters)
	}
	if n.acting != n.online {
		blas32.Scal(1-n.smoothing, vector32(n.acting.Parameters))
		blas32.Axpy(n.smoothing, vector32(n.online.Parameters), vector32(n.acting.Parameters))
	}
}

func vector32(x []float32) blas32.Vector { return blas32.Vector{N: len(x), Inc: 1, Data: x} }

func (n *valueNetwork) setParameters(parameters []float32) {
	for _, network := range []*nn.Network{n.online, n.target, n.acting} {
		copy(network.Parameters, parameters)
	}
}

// startFrom takes the weights that another network acts with, if they would mean the same here.
func (n *valueNetwork) startFrom(other *valueNetwork) bool {
	if !slices.Equal(n.widths, other.widths) ||
		!slices.Equal(n.evaluator.LogHorizons, other.evaluator.LogHorizons) ||
		n.activation != other.activation ||
		n.logits != other.logits ||
		!n.evaluator.Scaler.Equal(other.evaluator.Scaler) {
		return false
	}
	n.setParameters(other.acting.Parameters)
	// With the second moments, the first updates are no larger than later ones.
	copy(n.adam.V, other.adam.V)
	n.adam.Steps = other.adam.Steps
	return true
}

// namedTensor is a vector that a model file holds.
type namedTensor struct {
	name   string
	values []float32
}

// besideLayers lists the copies of the network and the optimiser's moments. A file may lack any of them.
func (n *valueNetwork) besideLayers() []namedTensor {
	tensors := []namedTensor{{"adam.m", n.adam.M}, {"adam.v", n.adam.V}}
	if n.target != n.online {
		tensors = append(tensors, namedTensor{"target", n.target.Parameters})
	}
	if n.acting != n.online {
		tensors = append(tensors, namedTensor{modelfile.SmoothedTensor, n.acting.Parameters})
	}
	return tensors
}

func (n *valueNetwork) save(f *safetensors.File, prefix string) {
	for i, l := range n.online.Layers {
		weights, bias := modelfile.LayerTensors(i)
		safetensors.Put(f, prefix+weights, l.Weights, l.In, l.Out)
		safetensors.Put(f, prefix+bias, l.Bias)
	}
	for _, tensor := range n.besideLayers() {
		safetensors.Put(f, prefix+tensor.name, tensor.values)
	}
	safetensors.Put(f, prefix+"adam.steps", []uint64{uint64(n.adam.Steps)})
}

func (n *valueNetwork) load(f *safetensors.File, prefix string) error {
	var err error
	for i, l := range n.online.Layers {
		weights, bias := modelfile.LayerTensors(i)
		err = cmp.Or(err, safetensors.Fill(f, prefix+weights, l.Weights), safetensors.Fill(f, prefix+bias, l.Bias))
	}
	if extra, _ := modelfile.LayerTensors(len(n.online.Layers)); f.Has(prefix + extra) {
		err = cmp.Or(err, errors.New("it has more layers than its hyperparameter hidden says"))
	}
	n.setParameters(n.online.Parameters)
	for _, tensor := range n.besideLayers() {
		err = cmp.Or(err, safetensors.FillIfPresent(f, prefix+tensor.name, tensor.values))
	}
	var steps [1]uint64
	err = cmp.Or(err, safetensors.FillIfPresent(f, prefix+"adam.steps", steps[:]))
	n.adam.Steps = int(steps[0] & math.MaxInt32)
	return err
}
