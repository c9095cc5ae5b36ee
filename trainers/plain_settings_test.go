package trainers_test

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/trainers"
)

// specOnly is as much of an environment as a plain preset looks at.
type specOnly struct {
	env.Env
	spec *env.Spec
}

func (s specOnly) Spec() *env.Spec { return s.spec }

// The worth of a candidate is the mean of 3 of its 12 features, which no table of all 12 together could learn.
func TestEveryTrainerRanksCandidatesWithNoPreset(t *testing.T) {
	const width, steps, scored = 12, 6000, 1000
	var block []env.Feature
	for i := range width {
		block = append(block, env.Feature{Name: "x" + strconv.Itoa(i), High: 1})
	}
	spec := env.NewSpec(env.Options{}, env.Agent{
		Name: "keeper", Actions: 2, Features: slices.Repeat(block, 2),
		Candidates: &env.Candidates{Width: width, Transitions: true},
	})
	worth := func(x []float32) float64 { return float64(x[0]+x[4]+x[9]) / 3 }
	for _, preset := range trainers.Presets() {
		m := mustNew(t, preset.Name, spec, preset.Hyperparameters(specOnly{spec: spec}))
		rng := rand.New(rand.NewPCG(1, 1))
		o := env.Observation{Agent: "keeper", Vector: make([]float32, 2*width), Mask: []bool{true, true}}
		right := 0
		for step := range steps {
			for i := range o.Vector {
				o.Vector[i] = rng.Float32()
			}
			first, second := o.Vector[:width], o.Vector[width:]
			dropsFirst := m.Explore(&o) == 0
			if step >= steps-scored && dropsFirst == (worth(first) < worth(second)) {
				right++
			}
			sample := env.Transition{Agent: "keeper", Observation: first, Action: env.NoAction, Reward: worth(first)}
			if err := m.Learn([]env.Transition{sample}); err != nil {
				t.Fatal(err)
			}
		}
		if right < 0.9*scored {
			t.Errorf("%s dropped the lesser candidate in %d of the last %d steps", preset.Name, right, scored)
		}
	}
}
