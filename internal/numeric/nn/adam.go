package nn

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/kernel"
)

// Adam is the optimiser of Kingma and Ba (ICLR 2015), with their constants.
type Adam struct {
	// M and V are the first and second moments of the gradient.
	M, V  []float32
	Steps int
}

// NewAdam returns an optimiser for n.
func NewAdam(n *Network) *Adam {
	return &Adam{M: make([]float32, len(n.Parameters)), V: make([]float32, len(n.Parameters))}
}

// Step moves the parameters of n against its gradient.
func (a *Adam) Step(n *Network, rate float64) {
	const beta1, beta2, epsilon = 0.9, 0.999, 1e-8
	// By then the corrections round to 1.
	const unbiasedAfter = 20_000
	a.Steps++
	if a.Steps < unbiasedAfter {
		t := float64(a.Steps)
		rate *= math.Sqrt(1-math.Exp(t*math.Log(beta2))) / (1 - math.Exp(t*math.Log(beta1)))
	}
	kernel.Adam(n.Parameters, n.Gradient, a.M, a.V, &kernel.AdamStep{
		Beta1:         beta1,
		OneMinusBeta1: 1 - beta1,
		Beta2:         beta2,
		OneMinusBeta2: 1 - beta2,
		Rate:          float32(rate),
		Epsilon:       epsilon,
		Floor:         1e-25,
	})
}
