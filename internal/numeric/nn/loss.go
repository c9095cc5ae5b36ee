package nn

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
)

// Loss compares an output with its target. It returns the loss and its derivative
// with respect to the output.
type Loss func(output, target float32) (loss, slope float32)

// Squared is half the squared error.
func Squared(output, target float32) (loss, slope float32) {
	miss := output - target
	return miss * miss / 2, miss
}

// Huber is Squared for errors up to 1, and linear beyond.
func Huber(output, target float32) (loss, slope float32) {
	miss := output - target
	slope = fastmath.Clamp(miss, -1, 1)
	return slope * (miss - slope/2), slope
}

// CrossEntropy takes the output as the logit of a target from 0 to 1.
func CrossEntropy(output, target float32) (loss, slope float32) {
	p := fastmath.Sigmoid(output)
	if output < 0 {
		return -fastmath.Log2(1-p)*math.Ln2 - target*output, p - target
	}
	return -fastmath.Log2(p)*math.Ln2 + (1-target)*output, p - target
}
