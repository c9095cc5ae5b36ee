package nn

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestAdamStartsWithStepsOfTheLearningRate(t *testing.T) {
	n := New([]int{1, 1}, ReLU, rand.New(rand.NewPCG(1, 1)))
	copy(n.Parameters, []float32{0, 0})
	copy(n.Gradient, []float32{300, -0.02})
	adam := NewAdam(n)
	for range 3 {
		adam.Step(n, 0.1)
	}
	if math.Abs(float64(n.Parameters[0]+0.3)) > 1e-4 || math.Abs(float64(n.Parameters[1]-0.3)) > 1e-4 {
		t.Errorf("three steps of 0.1 on a steady gradient gave %v", n.Parameters)
	}
}

// Both corrections of the bias are folded into the rate, as Kingma and Ba suggest.
func TestEveryStepOfAdamFollowsThePaper(t *testing.T) {
	const rate, beta1, beta2, epsilon = 0.1, 0.9, 0.999, 1e-8
	rng := rand.New(rand.NewPCG(1, 1))
	n := New([]int{1, 1}, ReLU, rng)
	adam := NewAdam(n)
	// The second gradient is so small that epsilon matters.
	scales := []float64{1, epsilon}
	var m, v [2]float64
	for step := 1.0; step <= 25_000; step++ {
		for i, scale := range scales {
			n.Gradient[i] = float32(scale * rng.NormFloat64())
		}
		clear(n.Parameters)
		adam.Step(n, rate)
		corrected := rate * math.Sqrt(1-math.Pow(beta2, step)) / (1 - math.Pow(beta1, step))
		for i, g := range widen(n.Gradient) {
			m[i] = beta1*m[i] + (1-beta1)*g
			v[i] = beta2*v[i] + (1-beta2)*g*g
			want := -corrected * m[i] / (math.Sqrt(v[i]) + epsilon)
			if got := float64(n.Parameters[i]); math.Abs(got-want) > 1e-4*rate {
				t.Fatalf("step %v moved parameter %d by %v, want %v", step, i, got, want)
			}
		}
	}
}

func TestTheMomentsOfADeadUnitNeverTurnDenormal(t *testing.T) {
	const leastNormal = 0x1p-126
	n := New([]int{1, 1}, ReLU, rand.New(rand.NewPCG(1, 1)))
	adam := NewAdam(n)
	adam.M[0] = 1
	for range 1000 {
		adam.Step(n, 0.1)
		if adam.M[0] < leastNormal {
			t.Fatalf("the first moment is %v after %d steps", adam.M[0], adam.Steps)
		}
	}
}
