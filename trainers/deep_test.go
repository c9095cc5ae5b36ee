package trainers

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
)

// The tests here compare both deep methods with their formulas, which are written again in float64.

const (
	testActions = 3
	testHidden  = 6
	testGamma   = 0.8
	// featureHigh and rewardScale are not 1, so that a value which is left unscaled shows.
	featureHigh = 4
	rewardScale = 0.5
)

// deepCase is a model of one agent, with a way to make its transitions.
type deepCase struct {
	*deepLearner
	model    *Model
	settings map[string]string
	// horizons is nil where the transitions have actions.
	horizons []float64
	random   *rand.Rand
}

// newDeepCase takes hyperparameters as "name=value name=value". With horizons, the agent has candidates.
func newDeepCase(t *testing.T, hyperparameters string, horizons ...float64) *deepCase {
	t.Helper()
	settings := map[string]string{
		"hidden": fmt.Sprint(testHidden), "activation": "sigmoid", "gamma": fmt.Sprint(testGamma),
		"reward_scale": fmt.Sprint(rewardScale), "learning_starts": "1000000", "replay": "30",
	}
	for _, setting := range strings.Fields(hyperparameters) {
		name, value, _ := strings.Cut(setting, "=")
		settings[name] = value
	}
	features := []env.Feature{{Name: "x", High: featureHigh}, {Name: "y", High: featureHigh}}
	agent := env.Agent{Name: "a", Features: features, Actions: testActions}
	if horizons != nil {
		settings["horizons"] = strings.ReplaceAll(strings.Trim(fmt.Sprint(horizons), "[]"), " ", ",")
		agent.Features = slices.Repeat(features, testActions)
		agent.Candidates = &env.Candidates{Width: len(features), Transitions: true}
	}
	m, err := New("dqn", env.NewSpec(env.Options{}, agent), settings, 1)
	if err != nil {
		t.Fatal(err)
	}
	return &deepCase{
		deepLearner: m.agents[0].(*valueAgent).estimator.(*deepLearner),
		model:       m,
		settings:    settings,
		horizons:    horizons,
		random:      rand.New(rand.NewPCG(1, 2)),
	}
}

// eachDeepCase runs a test for every loss, and every variant of both methods.
func eachDeepCase(t *testing.T, test func(t *testing.T, c *deepCase)) {
	run := func(hyperparameters string, horizons ...float64) {
		t.Run(fmt.Sprint(hyperparameters, horizons), func(t *testing.T) {
			test(t, newDeepCase(t, hyperparameters, horizons...))
		})
	}
	for loss := range losses {
		for _, variant := range []string{"double=false", "double=true", "target_every=0", "gamma=0"} {
			run("loss=" + loss + " dueling=false " + variant)
			run("loss=" + loss + " dueling=true " + variant)
		}
		run("loss="+loss, 1)
	}
	run("dueling=true gamma=0", 1)
	run("loss=cross-entropy", 2)
	run("loss=cross-entropy", 0.5, 1, 4)
	run("loss=cross-entropy target_every=0", 1, 3)
}

// transition draws one. A quarter have no reward, and a quarter no future.
func (c *deepCase) transition() env.Transition {
	observation := func() []float32 {
		return []float32{featureHigh * c.random.Float32(), featureHigh * c.random.Float32()}
	}
	t := env.Transition{Agent: "a", Observation: observation(), Action: env.NoAction}
	if c.random.IntN(4) > 0 {
		t.Reward = c.random.Float64() / rewardScale
		if !c.hasLogits() {
			t.Reward = 4 * c.random.NormFloat64()
		}
	}
	if c.random.IntN(4) > 0 {
		t.Discount = c.random.Float64()
		t.NextAgent = "a"
		t.NextObservation = observation()
	}
	if c.horizons == nil {
		t.Action = c.random.IntN(testActions)
		if t.Discount > 0 {
			t.NextMask = []bool{true, true, true}
			t.NextMask[c.random.IntN(testActions)] = false
		}
	}
	return t
}

func (c *deepCase) mustLearn(t *testing.T, transition env.Transition) {
	t.Helper()
	if err := c.model.Learn([]env.Transition{transition}); err != nil {
		t.Fatal(err)
	}
}

// randomBatch gives each network weights of its own, and returns a batch with the transitions that it holds.
func (c *deepCase) randomBatch(t *testing.T) (*batch, []env.Transition) {
	t.Helper()
	const size = 40
	for _, parameters := range [][]float32{c.online.Parameters, c.target.Parameters} {
		for i := range parameters {
			parameters[i] = float32(c.random.NormFloat64())
		}
	}
	byFirstInput := map[float32]env.Transition{}
	// Every row of the replay is written over.
	for range 2 * c.replay.capacity {
		transition := c.transition()
		byFirstInput[transition.Observation[0]/featureHigh] = transition
		c.mustLearn(t, transition)
	}
	// An earlier batch must leave nothing behind.
	earlier := c.replay.sample(size, c.random)
	if _, err := c.method.backward(earlier, c.method.targets(earlier)); err != nil {
		t.Fatal(err)
	}
	b := c.replay.sample(size, c.random)
	var transitions []env.Transition
	for inputs := range slices.Chunk(b.observations, 2) {
		transition, known := byFirstInput[inputs[0]]
		if !known {
			t.Fatalf("the inputs %v are those of no transition", inputs)
		}
		transitions = append(transitions, transition)
	}
	return b, transitions
}

func (c *deepCase) hasLogits() bool { return c.settings["loss"] == "cross-entropy" }

func widen(x []float32) []float64 {
	wide := make([]float64, len(x))
	for i := range x {
		wide[i] = float64(x[i])
	}
	return wide
}

// exactOutputs returns an output for each action, or for each horizon.
func (c *deepCase) exactOutputs(parameters []float64, observation []float32) []float64 {
	layer := func(x []float64, width int) []float64 {
		y := slices.Clone(parameters[len(x)*width:][:width])
		for j := range y {
			for i := range x {
				y[j] += x[i] * parameters[i*width+j]
			}
		}
		parameters = parameters[(len(x)+1)*width:]
		return y
	}
	hidden := layer([]float64{float64(observation[0]) / featureHigh, float64(observation[1]) / featureHigh}, testHidden)
	for i := range hidden {
		hidden[i] = sigmoid(hidden[i])
	}
	if c.horizons != nil {
		return layer(hidden, len(c.horizons))
	}
	if c.settings["dueling"] != "true" {
		return layer(hidden, testActions)
	}
	y := layer(hidden, testActions+1)
	shift := y[3] - (y[0]+y[1]+y[2])/3
	return []float64{y[0] + shift, y[1] + shift, y[2] + shift}
}

// exactTargets returns one target for an action, or one for each horizon.
func (c *deepCase) exactTargets(t env.Transition) []float64 {
	reward := rewardScale * t.Reward
	future := func(output int) float64 {
		if t.Discount == 0 || c.settings["gamma"] == "0" {
			return 0
		}
		value := c.exactOutputs(widen(c.target.Parameters), t.NextObservation)[output]
		if c.hasLogits() {
			value = sigmoid(value)
		}
		return testGamma * value
	}
	if c.horizons == nil {
		return []float64{reward + t.Discount*future(c.nextAction(t))}
	}
	var targets []float64
	for h, horizon := range c.horizons {
		targets = append(targets, math.Pow(reward, 1/horizon)+math.Pow(t.Discount, 1/horizon)*future(h))
	}
	return targets
}

func (c *deepCase) nextAction(t env.Transition) int {
	if t.Discount == 0 {
		return env.NoAction
	}
	selector := c.online
	if c.settings["double"] == "false" {
		selector = c.target
	}
	q := c.exactOutputs(widen(selector.Parameters), t.NextObservation)
	q[slices.Index(t.NextMask, false)] = math.Inf(-1)
	return slices.Index(q, slices.Max(q))
}

func (c *deepCase) exactLoss(output, target float64) float64 {
	miss := math.Abs(output - target)
	switch {
	case c.hasLogits():
		target = min(target, 1)
		return -target*math.Log(sigmoid(output)) - (1-target)*math.Log(1-sigmoid(output))
	case c.settings["loss"] != "mse" && miss > 1:
		return miss - 0.5
	}
	return miss * miss / 2
}

// exactObjective is the mean over the transitions of the sum of their losses.
func (c *deepCase) exactObjective(parameters []float64, transitions []env.Transition) float64 {
	total := 0.0
	for _, t := range transitions {
		outputs := c.exactOutputs(parameters, t.Observation)
		if c.horizons == nil {
			outputs = []float64{outputs[t.Action]}
		}
		for i, target := range c.exactTargets(t) {
			total += c.exactLoss(outputs[i], target)
		}
	}
	return total / float64(len(transitions))
}

// checkNear allows for float32, and for the approximate sigmoid and logarithm.
func checkNear(t *testing.T, what string, got []float32, want []float64) {
	t.Helper()
	const tolerance = 1e-3
	near := func(x float32, y float64) bool { return math.Abs(float64(x)-y) <= tolerance }
	if !slices.EqualFunc(got, want, near) {
		t.Fatalf("%s:\n got %.4f\nwant %.4f", what, got, want)
	}
}

func TestTargetsFollowTheFormula(t *testing.T) {
	eachDeepCase(t, func(t *testing.T, c *deepCase) {
		b, transitions := c.randomBatch(t)
		var want []float64
		for _, transition := range transitions {
			want = append(want, c.exactTargets(transition)...)
		}
		checkNear(t, "the targets", c.method.targets(b), want)
	})
}

func TestTheWholeGradientMatchesFiniteDifferences(t *testing.T) {
	const step = 1e-6
	eachDeepCase(t, func(t *testing.T, c *deepCase) {
		b, transitions := c.randomBatch(t)
		loss, err := c.method.backward(b, c.method.targets(b))
		if err != nil {
			t.Fatal(err)
		}
		parameters := widen(c.online.Parameters)
		objective := c.exactObjective(parameters, transitions)
		checkNear(t, "the loss", []float32{loss}, []float64{objective / float64(max(1, len(c.horizons)))})
		want := make([]float64, len(parameters))
		for i := range parameters {
			moved := slices.Clone(parameters)
			moved[i] += step
			want[i] = (c.exactObjective(moved, transitions) - objective) / step
		}
		checkNear(t, "the gradient", c.online.Gradient, want)
	})
}
