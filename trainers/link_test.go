package trainers

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/env"
)

// estimatorOf builds the estimator of a trainer for one candidate's features. Settings are written as "a=1 b=2".
func estimatorOf(trainer, settings string, features ...env.Feature) (estimator, error) {
	given := map[string]string{}
	for word := range strings.FieldsSeq(settings) {
		name, value, _ := strings.Cut(word, "=")
		given[name] = value
	}
	t := trainers[trainer].(valueTrainer)
	o, err := env.ParseOptions(trainer, t.hyperparameters, given)
	if err != nil {
		return nil, err
	}
	return t.build(space{Features: features}, o, nil)
}

func mustBuild(t *testing.T, trainer, settings string, features ...env.Feature) estimator {
	t.Helper()
	e, err := estimatorOf(trainer, settings, features...)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func teach(t *testing.T, e estimator, rate, reward float64, features ...float32) {
	t.Helper()
	step := env.Transition{Observation: features, Action: env.NoAction, Reward: reward}
	if _, _, err := e.learn(&step, rate); err != nil {
		t.Fatal(err)
	}
}

func wantEstimate(t *testing.T, e estimator, want, tolerance float64, features ...float32) {
	t.Helper()
	if got := float64(e.estimate(features, false)[0]); !(math.Abs(got-want) <= tolerance) {
		t.Errorf("the estimate at %v is %v, want %v", features, got, want)
	}
}

func TestTheLogisticFitFindsThePeakOfThePosterior(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		z := rapid.Float64Range(-30, 30).Draw(t, "z")
		variance := rapid.Float64Range(1e-3, 1e4).Draw(t, "variance")
		target := rapid.Float64Range(0, 1).Draw(t, "target")
		slope := func(x float64) float64 { return target - 1/(1+math.Exp(-x)) - (x-z)/variance }
		low, high := z-variance, z+variance
		for range 60 {
			if middle := (low + high) / 2; slope(middle) > 0 {
				low = middle
			} else {
				high = middle
			}
		}
		step, information := link{logistic: true}.fit(z, variance, target)
		curvature := math.Exp(-math.Abs(low)) / math.Pow(1+math.Exp(-math.Abs(low)), 2)
		if math.Abs(z+variance*step-low) > 0.01 || math.Abs(information-curvature) > 0.001 {
			t.Fatalf("got %v and %v, want %v and %v", z+variance*step, information, low, curvature)
		}
	})
}

func TestTheLogisticLinkLearnsSmallChancesAsWellAsLargeOnes(t *testing.T) {
	logit := func(x, y float32) float64 { return float64(6*x - 2*y - 4) }
	for trainer, settings := range map[string]string{
		"bandit": "link=logistic reward_unit=50 ridge=0.1",
		"qtable": "link=logistic reward_unit=50 tiles=each tilings=4 average=true",
	} {
		e := mustBuild(t, trainer, settings, env.Feature{Name: "x", High: 1}, env.Feature{Name: "y", High: 1})
		rng := rand.New(rand.NewPCG(1, 1))
		for range 100_000 {
			x, y := rng.Float32(), rng.Float32()
			reward := 0.0
			if rng.Float64() < 1/(1+math.Exp(-logit(x, y))) {
				reward = 50
			}
			teach(t, e, 0, reward, x, y)
		}
		for _, point := range [][]float32{{0.15, 0.8}, {0.53, 0.47}, {0.85, 0.2}} {
			wantEstimate(t, e, logit(point[0], point[1]), 0.3, point...)
		}
	}
}

// With waits that are exponential at the rate λ, the odds of E[exp(−T/H)] are λH.
func TestAnotherHorizonIsLearnedFromTheSameTransitions(t *testing.T) {
	const rate, span = 0.5, 0.3
	e := mustBuild(t, "qtable", "link=logistic horizon=0.25 gamma=1 average=true", env.Feature{High: 1})
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100_000 {
		step := env.Transition{Observation: []float32{0}, Action: env.NoAction}
		if wait := rng.ExpFloat64() / rate; wait < span {
			step.Reward = math.Exp(-wait)
		} else {
			step.Discount = math.Exp(-span)
			step.NextObservation = step.Observation
		}
		if _, _, err := e.learn(&step, 0); err != nil {
			t.Fatal(err)
		}
	}
	wantEstimate(t, e, math.Log(rate*0.25), 0.05, 0)
}

// A Kalman filter whose one weight drifts by q, under noise of variance 1, settles at the gain (√(q²+4q) − q)/2.
func TestADriftingBanditForgetsAtTheKalmanGain(t *testing.T) {
	const drift = 0.01
	e := mustBuild(t, "bandit", "drift=0.01", env.Feature{High: 1})
	for range 1000 {
		teach(t, e, 0, 0, 0)
	}
	teach(t, e, 0, 1, 0)
	wantEstimate(t, e, (math.Sqrt(drift*drift+4*drift)-drift)/2, 1e-6, 0)
}

func TestTheLogisticLinkRefusesRewardsOutsideItsRange(t *testing.T) {
	for _, trainer := range []string{"qtable", "bandit"} {
		e := mustBuild(t, trainer, "link=logistic reward_unit=2", env.Feature{High: 1})
		for _, reward := range []float64{-0.1, 2.1, math.NaN()} {
			_, _, err := e.learn(&env.Transition{Observation: []float32{0}, Reward: reward}, 0.1)
			if err == nil || !strings.Contains(err.Error(), "link=identity") {
				t.Errorf("%s took %v with the error %v", trainer, reward, err)
			}
		}
	}
}
