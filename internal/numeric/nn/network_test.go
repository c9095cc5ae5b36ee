package nn

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var exactLosses = map[string]struct {
	ours  Loss
	exact func(y, t float64) float64
}{
	"squared": {Squared, func(y, t float64) float64 { return (y - t) * (y - t) / 2 }},
	"huber": {Huber, func(y, t float64) float64 {
		if d := math.Abs(y - t); d > 1 {
			return d - 0.5
		}
		return (y - t) * (y - t) / 2
	}},
	"cross-entropy": {CrossEntropy, func(y, t float64) float64 {
		p := 1 / (1 + math.Exp(-y))
		return -t*math.Log(p) - (1-t)*math.Log(1-p)
	}},
}

// naiveForward computes one row in float64, from parameters in the network's order.
func naiveForward(widths []int, activation Activation, parameters, x []float64) []float64 {
	for l, out := range widths[1:] {
		y := make([]float64, out)
		for j := range y {
			y[j] = parameters[len(x)*out+j]
			for i := range x {
				y[j] += x[i] * parameters[i*out+j]
			}
			if l < len(widths)-2 {
				y[j] = map[Activation]float64{ReLU: max(y[j], 0), LeakyReLU: max(y[j], 0.01*y[j]), Sigmoid: 1 / (1 + math.Exp(-y[j]))}[activation]
			}
		}
		parameters, x = parameters[(len(x)+1)*out:], y
	}
	return x
}

func widen(x []float32) []float64 {
	wide := make([]float64, len(x))
	for i := range x {
		wide[i] = float64(x[i])
	}
	return wide
}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	const rows, step = 5, 1e-6
	widths := []int{4, 17, 9, 3}
	for _, activation := range []Activation{ReLU, LeakyReLU, Sigmoid} {
		for name, loss := range exactLosses {
			rng := rand.New(rand.NewPCG(3, 4))
			n := New(widths, activation, rng)
			x := make([]float32, rows*4)
			targets := make([]float32, rows*3)
			for _, values := range [][]float32{n.Parameters, x} {
				for i := range values {
					values[i] = float32(rng.NormFloat64() / 2)
				}
			}
			slopes, total := make([]float32, len(targets)), 0.0
			for i, y := range n.Forward(x) {
				var part float32
				targets[i] = rng.Float32()
				part, slopes[i] = loss.ours(y, targets[i])
				total += float64(part)
			}
			// The second pass must replace the first, and not add to it.
			n.Backward(slopes)
			n.Backward(slopes)
			parameters := widen(n.Parameters)
			exact := func() (sum float64) {
				for row := range rows {
					for j, y := range naiveForward(widths, activation, parameters, widen(x[4*row:4*row+4])) {
						sum += loss.exact(y, float64(targets[3*row+j]))
					}
				}
				return sum
			}
			base := exact()
			if math.Abs(total-base) > 0.02 {
				t.Errorf("%s, %s: the loss is %v, want %v", activation, name, total, base)
			}
			for i := range parameters {
				parameters[i] += step
				want := (exact() - base) / step
				parameters[i] -= step
				if got := float64(n.Gradient[i]); math.Abs(got-want) > 0.002*(1+math.Abs(want)) {
					t.Fatalf("%s, %s: derivative %d is %v, want %v", activation, name, i, got, want)
				}
			}
		}
	}
}

func TestLossesHoldFarFromZero(t *testing.T) {
	for name, loss := range exactLosses {
		for _, output := range []float32{-25, -3, 0, 3, 25} {
			got, _ := loss.ours(output, 0.25)
			if want := loss.exact(float64(output), 0.25); !(math.Abs(float64(got)-want) < 0.002) {
				t.Errorf("%s at %v is %v, want %v", name, output, got, want)
			}
		}
	}
	// Here the sigmoid is below what a float32 holds.
	if got, _ := CrossEntropy(-200, 0.25); !(math.Abs(float64(got)-50) < 0.002) {
		t.Errorf("cross-entropy at -200 is %v, want 50", got)
	}
}

func TestStartingWeightsFillHesRange(t *testing.T) {
	n := New([]int{24, 96, 10}, ReLU, rand.New(rand.NewPCG(1, 1)))
	// The bound is √(6/inputs), and an eighth of that in the output layer.
	for i, bound := range []float32{0.5, 0.25 / 8} {
		weights := n.Layers[i].Weights
		for _, extreme := range []float32{slices.Max(weights), -slices.Min(weights)} {
			if extreme > bound || extreme < 0.98*bound {
				t.Errorf("layer %d reaches %v, want nearly %v", i, extreme, bound)
			}
		}
	}
}
