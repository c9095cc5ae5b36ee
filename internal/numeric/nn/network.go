// Package nn is a multilayer perceptron in float32, on gonum's BLAS interface.
package nn

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/numeric/kernel"
)

// Activation is the function of the hidden units. The output layer is linear.
type Activation string

// The activations.
const (
	ReLU      Activation = "relu"
	LeakyReLU Activation = "leaky-relu"
	Sigmoid   Activation = "sigmoid"
)

const leak = 0.01

// Network maps rows of inputs to rows of outputs. It is not safe for concurrent use.
type Network struct {
	// Parameters holds every layer's weights and bias, and Gradient their
	// derivatives after Backward.
	Parameters, Gradient []float32
	Layers               []Layer

	activation Activation
	slope      float32
	blas       blas.Float32
	input      []float32
	rows       int
	ones       []float32
}

// Layer computes x·Weights + Bias. Its slices are parts of Network.Parameters.
type Layer struct {
	In, Out int
	// Weights has In rows of Out columns.
	Weights, Bias []float32

	weightGradient, biasGradient []float32
	output, outputGradient       []float32
}

// Count returns the number of parameters in a network with these layer widths.
func Count(widths []int) int {
	count := 0
	for i, out := range widths[1:] {
		count += (widths[i] + 1) * out
	}
	return count
}

// New returns a network of the given widths, input first, with He's uniform
// starting weights.
func New(widths []int, activation Activation, rng *rand.Rand) *Network {
	n := &Network{activation: activation, blas: &kernel.BLAS{}}
	if activation == LeakyReLU {
		n.slope = leak
	}
	n.Parameters, n.Gradient = make([]float32, Count(widths)), make([]float32, Count(widths))
	at := 0
	take := func(size int) (values, gradient []float32) {
		at += size
		return n.Parameters[at-size : at], n.Gradient[at-size : at]
	}
	for i, out := range widths[1:] {
		l := Layer{In: widths[i], Out: out}
		l.Weights, l.weightGradient = take(l.In * out)
		l.Bias, l.biasGradient = take(out)
		bound := math.Sqrt(6 / float64(l.In))
		if i == len(widths)-2 {
			// Outputs that start small do not drown the first rewards.
			bound /= 8
		}
		for j := range l.Weights {
			l.Weights[j] = float32(bound * (2*rng.Float64() - 1))
		}
		n.Layers = append(n.Layers, l)
	}
	return n
}

// Sized returns a buffer of length n, in the memory of the old one if that is enough. It is not cleared.
func Sized(old []float32, n int) []float32 { return slices.Grow(old[:0], n)[:n] }

// Forward returns the outputs for the rows of x. They are valid until the next call.
func (n *Network) Forward(x []float32) []float32 {
	n.input, n.rows = x, len(x)/n.Layers[0].In
	for i := range n.Layers {
		l := &n.Layers[i]
		l.output = Sized(l.output, n.rows*l.Out)
		switch {
		case i == len(n.Layers)-1:
			kernel.Layer(l.output, x, l.Weights, l.Bias, 1)
		case n.activation == Sigmoid:
			kernel.Layer(l.output, x, l.Weights, l.Bias, 1)
			for j, sum := range l.output {
				l.output[j] = fastmath.Sigmoid(sum)
			}
		default:
			kernel.Layer(l.output, x, l.Weights, l.Bias, n.slope)
		}
		x = l.output
	}
	return x
}

// Backward sets Gradient from the derivative of a loss with respect to the
// outputs of the last Forward, whose input must not have changed.
func (n *Network) Backward(gradient []float32) {
	for len(n.ones) < n.rows {
		n.ones = append(n.ones, 1)
	}
	for i := len(n.Layers) - 1; i >= 0; i-- {
		l, x := &n.Layers[i], n.input
		if i > 0 {
			x = n.Layers[i-1].output
		}
		// The weights' gradient is xᵀ·gradient, and the bias's the sum of the rows of gradient.
		n.blas.Sgemm(blas.Trans, blas.NoTrans, l.In, l.Out, n.rows,
			1, x, l.In, gradient, l.Out, 0, l.weightGradient, l.Out)
		n.blas.Sgemm(blas.NoTrans, blas.NoTrans, 1, l.Out, n.rows,
			1, n.ones, n.rows, gradient, l.Out, 0, l.biasGradient, l.Out)
		if i == 0 {
			return
		}
		// The gradient of x is gradient·Weightsᵀ.
		below := &n.Layers[i-1]
		below.outputGradient = Sized(below.outputGradient, len(x))
		n.blas.Sgemm(blas.NoTrans, blas.Trans, n.rows, l.In, l.Out,
			1, gradient, l.Out, l.Weights, l.Out, 0, below.outputGradient, l.In)
		gradient = below.outputGradient
		if n.activation != Sigmoid {
			kernel.RectifyGradient(gradient, x, n.slope)
			continue
		}
		for j, y := range x {
			gradient[j] *= y * (1 - y)
		}
	}
}
