// Package kernel holds the inner loops of the neural networks. Each has a plain
// version, on gonum or in Go, and a faster twin in amd64 assembly that is chosen
// at run time. The build tag noasm leaves the assembly out.
package kernel

import (
	"math"
	"os"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
)

// family is a set of kernels. Its value is the float32s in one of its vectors.
type family int

const (
	plain  family = 1
	avx2   family = 8
	avx512 family = 16
)

func (f family) String() string {
	return map[family]string{plain: "gonum", avx2: "avx2", avx512: "avx512"}[f]
}

var active = choose(os.Getenv("CACHEGYM_KERNEL"))

// choose returns the named family if this processor has it, or else its best.
func choose(name string) family {
	usable := available()
	return usable[max(0, slices.IndexFunc(usable, func(f family) bool { return f.String() == name }))]
}

// Name says which kernels are in use: avx512, avx2 or gonum.
func Name() string { return active.String() }

// UsesAVX2 reports that assembly for AVX2 is to run, in other packages too.
func UsesAVX2() bool { return active >= avx2 }

// BLAS is gonum's BLAS with a tuned Sgemm. It holds scratch memory, so each
// goroutine needs its own.
type BLAS struct {
	gonum.Implementation
	transposed []float32
}

// Layer writes the rows of x·weights + bias to y, with what is negative multiplied by a slope from 0 to 1.
// A slope of 1 leaves the sums as they are. The weights have a row for each column of x.
func Layer(y, x, weights, bias []float32, slope float32) {
	out := len(bias)
	in := len(weights) / out
	rows := len(y) / out
	if rows == 0 || layerFast(y, x[:rows*in], weights, bias, rows, in, slope) {
		return
	}
	gonum.Implementation{}.Sgemm(blas.NoTrans, blas.NoTrans, rows, out, in, 1, x, in, weights, out, 0, y, out)
	for row := range slices.Chunk(y, len(bias)) {
		for i, b := range bias {
			row[i] += b
			if row[i] < 0 {
				row[i] *= slope
			}
		}
	}
}

// RectifyGradient multiplies a gradient by slope wherever y is not positive.
func RectifyGradient(gradient, y []float32, slope float32) {
	for i := rectifyGradientFast(gradient, y[:len(gradient)], slope); i < len(gradient); i++ {
		if y[i] <= 0 {
			gradient[i] *= slope
		}
	}
}

// AdamStep holds the constants of one step. The assembly depends on their order.
type AdamStep struct {
	Beta1, OneMinusBeta1, Beta2, OneMinusBeta2, Rate, Epsilon float32
	// Floor is added to both moments. Without it those of a dead unit decay into
	// denormal numbers, which many processors handle very slowly.
	Floor float32
}

// Adam updates the moments m and v from the gradient, then the weights.
func Adam(weights, gradient, m, v []float32, s *AdamStep) {
	n := len(weights)
	for i := adamFast(weights, gradient[:n], m[:n], v[:n], s); i < n; i++ {
		g := gradient[i]
		m[i] = s.Beta1*m[i] + s.OneMinusBeta1*g + s.Floor
		v[i] = s.Beta2*v[i] + s.OneMinusBeta2*g*g + s.Floor
		weights[i] -= s.Rate * m[i] / (float32(math.Sqrt(float64(v[i]))) + s.Epsilon)
	}
}
