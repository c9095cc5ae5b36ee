package trainers_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/trainers"
)

// corridor has five cells. Left from the first pays 0.55 and right from the last
// pays 1, and both end the episode. A third action would pay 5, but is never legal.
type corridor struct {
	cell, steps int
	rng         *rand.Rand
}

const cells = 5

func corridorMove(cell, action int) (next int, reward float64, ended bool) {
	next = cell + 2*action - 1
	switch {
	case action == 2:
		return cell, 5, false
	case next < 0:
		return cell, 0.55, true
	case next == cells:
		return cell, 1, true
	}
	return next, 0, false
}

func corridorView(cell int) env.Observation {
	o := env.Observation{Vector: make([]float32, cells), Agent: "walker", Mask: []bool{true, true, false}}
	o.Vector[cell] = 1
	return o
}

func (c *corridor) Spec() *env.Spec {
	features := make([]env.Feature, cells)
	for i := range features {
		features[i] = env.Feature{Name: string(rune('a' + i)), High: 1, Discrete: true}
	}
	spec := env.NewSpec(env.Options{}, env.Agent{Name: "walker", Features: features, Actions: 3})
	spec.ID = "corridor-v0"
	return spec
}

func (c *corridor) Reset(seed int64) (*env.Result, error) {
	c.rng = rand.New(rand.NewPCG(uint64(seed), 0))
	c.cell, c.steps = c.rng.IntN(cells), 0
	return &env.Result{Observation: corridorView(c.cell)}, nil
}

func (c *corridor) Step(action int) (*env.Result, error) {
	if action == 2 {
		return nil, errors.New("a masked action was played")
	}
	t := env.Transition{Agent: "walker", Observation: corridorView(c.cell).Vector, Action: action}
	var ended bool
	c.cell, t.Reward, ended = corridorMove(c.cell, action)
	if !ended {
		next := corridorView(c.cell)
		t.Discount = 0.9
		t.NextAgent = "walker"
		t.NextObservation = next.Vector
		t.NextMask = next.Mask
	}
	c.steps++
	return &env.Result{
		Observation: corridorView(c.cell),
		Reward:      t.Reward,
		Terminated:  ended,
		Truncated:   c.steps == 20,
		Transitions: []env.Transition{t},
	}, nil
}

func (c *corridor) Metrics() map[string]float64 { return map[string]float64{"steps": float64(c.steps)} }

func valueIteration(discount float64) (q [cells][2]float64) {
	for range 200 {
		for cell := range cells {
			for action := range 2 {
				next, reward, ended := corridorMove(cell, action)
				q[cell][action] = reward
				if !ended {
					q[cell][action] += discount * max(q[next][0], q[next][1])
				}
			}
		}
	}
	return q
}

func mustNew(t testing.TB, trainer string, spec *env.Spec, hyperparameters map[string]string) *trainers.Model {
	t.Helper()
	m, err := trainers.New(trainer, spec, hyperparameters, 1)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestValuesConvergeToThoseOfValueIteration(t *testing.T) {
	want := valueIteration(0.9 * 0.9)
	for name, c := range map[string]struct {
		trainer   string
		settings  map[string]string
		tolerance float64
	}{
		"table":         {"qtable", map[string]string{"lr": "0.5"}, 1e-4},
		"tiles":         {"qtable", map[string]string{"lr": "0.5", "tilings": "2", "reward_unit": "3"}, 1e-3},
		"added tiles":   {"qtable", map[string]string{"lr": "0.9", "tiles": "each"}, 1e-3},
		"logistic":      {"qtable", map[string]string{"lr": "1", "link": "logistic", "average": "true"}, 0.01},
		"plain":         {"dqn", map[string]string{"double": "false", "loss": "mse"}, 0.01},
		"double":        {"dqn", map[string]string{}, 0.01},
		"dueling":       {"dqn", map[string]string{"dueling": "true"}, 0.01},
		"no target":     {"dqn", map[string]string{"target_every": "0"}, 0.01},
		"cross-entropy": {"dqn", map[string]string{"loss": "cross-entropy", "lr": "0.01"}, 0.02},
	} {
		t.Run(name, func(t *testing.T) {
			c.settings["epsilon_end"], c.settings["gamma"] = "1", "0.9"
			if c.trainer == "dqn" {
				c.settings["hidden"], c.settings["lr_end"] = "24", "0.0001"
			}
			e := &corridor{}
			m := mustNew(t, c.trainer, e.Spec(), c.settings)
			if err := m.Train(t.Context(), e, trainers.Training{Steps: 20_000}); err != nil {
				t.Fatal(err)
			}
			for cell := range cells {
				o := corridorView(cell)
				for action, got := range trainers.ValuesOf(m, &o)[:2] {
					if name == "cross-entropy" || name == "logistic" {
						got = float32(1 / (1 + math.Exp(-float64(got))))
					}
					if math.Abs(float64(got)-want[cell][action]) > c.tolerance {
						t.Errorf("Q(%d, %d) is %v, want %v", cell, action, got, want[cell][action])
					}
				}
				if goesRight := m.Act(&o) == 1; goesRight != (want[cell][1] > want[cell][0]) {
					t.Errorf("the wrong way from cell %d", cell)
				}
			}
		})
	}
}

// oneStep is a corridor whose episodes end after a step. If it is idle, only one action is legal in that.
type oneStep struct {
	corridor
	idle bool
}

func (c *oneStep) Reset(seed int64) (*env.Result, error) {
	r, err := c.corridor.Reset(seed)
	r.Mask[1] = !c.idle
	return r, err
}

func (c *oneStep) Step(action int) (*env.Result, error) {
	r, err := c.corridor.Step(action)
	r.Truncated = true
	return r, err
}

func TestTrainingFinishesEarlyOnlyWithNothingToDecide(t *testing.T) {
	for idle, want := range map[bool]int{true: 100, false: 1000} {
		e := &oneStep{idle: idle}
		m := mustNew(t, "qtable", e.Spec(), nil)
		if err := m.Train(t.Context(), e, trainers.Training{Steps: 1000}); err != nil {
			t.Fatal(err)
		}
		if info := m.Info(); info.Steps != want || info.Unfinished {
			t.Errorf("idle is %v: got %d steps, want %d; unfinished is %v", idle, info.Steps, want, info.Unfinished)
		}
	}
}

func TestDivergenceIsAnError(t *testing.T) {
	e := &corridor{}
	m := mustNew(t, "dqn", e.Spec(), map[string]string{"lr": "1e6"})
	if err := m.Train(t.Context(), e, trainers.Training{Steps: 5000}); !errors.Is(err, trainers.ErrDiverged) {
		t.Errorf("got %v", err)
	}
}

func TestBanditsFindTheBestArm(t *testing.T) {
	mean := func(arm int, x float32) float64 { return []float64{1 - float64(x), 0.7, float64(x)}[arm] }
	spec := env.NewSpec(
		env.Options{},
		env.Agent{
			Name:     "gambler",
			Actions:  3,
			Features: []env.Feature{{Name: "x", High: 1, Edges: []float32{0.3, 0.7}}},
		},
	)
	for _, settings := range []map[string]string{
		{"method": "linucb", "epsilon": "0"},
		{"method": "table", "average": "true", "lr": "0", "epsilon": "0.3"},
	} {
		m, rng := mustNew(t, "bandit", spec, settings), rand.New(rand.NewPCG(1, 1))
		o := env.Observation{Vector: []float32{0}, Agent: "gambler", Mask: []bool{true, true, true}}
		regret := 0.0
		for range 10_000 {
			x := rng.Float32()
			o.Vector[0] = x
			arm := m.Explore(&o)
			regret += max(mean(0, x), mean(1, x), mean(2, x)) - mean(arm, x)
			err := m.Learn(
				[]env.Transition{
					{
						Agent:       "gambler",
						Observation: o.Vector,
						Action:      arm,
						Reward:      mean(arm, x) + 0.3*rng.NormFloat64(),
					},
				},
			)
			if err != nil {
				t.Fatal(err)
			}
		}
		for best, x := range []float32{0.1, 0.5, 0.9} {
			o.Vector[0] = x
			if m.Act(&o) != best {
				t.Errorf("%v: arm %d at %v, want %d", settings, m.Act(&o), x, best)
			}
		}
		// Arms drawn by chance would lose 2,200.
		if regret > 900 {
			t.Errorf("%v: the regret is %v", settings, regret)
		}
	}
}

// A candidate that is requested at a steady rate λ has the value λ/(λ+1/H), whose
// odds over H are λ at every horizon.
func TestCandidatesAreRankedByHitRateOverCost(t *testing.T) {
	block := []env.Feature{{Name: "busy", High: 1, Discrete: true}, {Name: "cost", High: 5}}
	agent := env.Agent{
		Name:       "keeper",
		Actions:    2,
		Features:   append(block, block...),
		Candidates: &env.Candidates{Width: 2, Transitions: true, Cost: "cost"},
	}
	m := mustNew(t, "dqn", env.NewSpec(env.Options{}, agent), map[string]string{
		"loss":         "cross-entropy",
		"gamma":        "1",
		"horizons":     "0.5,1,2",
		"hidden":       "16",
		"lr":           "0.003",
		"target_every": "0",
		"batch":        "128",
	})
	rng, rates := rand.New(rand.NewPCG(1, 1)), []float64{0.5, 4}
	for i := range 20_000 {
		step := env.Transition{
			Agent:       "keeper",
			Observation: []float32{float32(i % 2), 5 * rng.Float32()},
			Action:      env.NoAction,
		}
		if wait := rng.ExpFloat64() / rates[i%2]; wait < 0.5 {
			step.Reward = math.Exp(-wait)
		} else {
			step.Discount = math.Exp(-0.5)
			step.NextAgent = "keeper"
			step.NextObservation = step.Observation
		}
		if err := m.Learn([]env.Transition{step}); err != nil {
			t.Fatal(err)
		}
	}
	o := env.Observation{Vector: []float32{0, 1, 1, 2}, Agent: "keeper", Mask: []bool{true, true}}
	for i, got := range trainers.ValuesOf(m, &o) {
		if math.Abs(float64(got)-math.Log(rates[i])) > 0.2 {
			t.Errorf("the logarithm of rate %v came out as %v", rates[i], got)
		}
	}
	// The busy one is worth e^2.08 times as much.
	for cost, want := range map[float32]int{2.5: 0, 3.7: 1} {
		o.Vector[3] = cost
		if m.Act(&o) != want {
			t.Errorf("at a cost of %v, candidate %d was dropped", cost, 1-want)
		}
	}
}
