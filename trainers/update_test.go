package trainers

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cachegym/cachegym/env"
)

// everyTransition makes an update of each transition, large enough to see.
const everyTransition = "learning_starts=0 train_every=1 lr=0.1 "

func (c *deepCase) learnSome(t *testing.T, transitions int) {
	t.Helper()
	for range transitions {
		c.mustLearn(t, c.transition())
	}
}

func TestUpdatesComeOnSchedule(t *testing.T) {
	c := newDeepCase(t, "learning_starts=7 train_every=3 batch=5")
	var updatedAt []int
	for count := 1; count <= 15; count++ {
		c.learnSome(t, 1)
		if c.adam.Steps > len(updatedAt) {
			updatedAt = append(updatedAt, count)
		}
	}
	if size := len(c.replay.sampled.actions); !slices.Equal(updatedAt, []int{9, 12, 15}) || size != 5 {
		t.Errorf("the updates came at %v, on batches of %d", updatedAt, size)
	}
}

func TestTheTargetIsTheOnlineNetworkOfTheLastCopy(t *testing.T) {
	c := newDeepCase(t, everyTransition+"target_every=3")
	want := slices.Clone(c.online.Parameters)
	for update := 1; update <= 7; update++ {
		c.learnSome(t, 1)
		if update%3 == 0 {
			want = slices.Clone(c.online.Parameters)
		}
		if !slices.Equal(c.target.Parameters, want) {
			t.Fatalf("the target is wrong after update %d", update)
		}
	}
}

func TestTheModelActsWithTheRunningMeanOfItsWeights(t *testing.T) {
	c := newDeepCase(t, everyTransition+"smooth_over=4")
	mean := widen(c.online.Parameters)
	for range 10 {
		c.learnSome(t, 1)
		for i, weight := range widen(c.online.Parameters) {
			mean[i] += (weight - mean[i]) / 4
		}
	}
	observation := []float32{1, 3}
	checkNear(t, "the values", c.estimate(observation, false), c.exactOutputs(mean, observation))
}

func TestTheReplaySamplesJustTheLatestTransitions(t *testing.T) {
	const capacity, added = 300, 700
	c := newDeepCase(t, "replay=300 reward_scale=1")
	var want []float32
	for i := range added {
		transition := c.transition()
		transition.Reward = float64(i)
		c.mustLearn(t, transition)
		want = append(want, float32(i))
	}
	rewards := c.replay.sample(20*capacity, c.random).rewards
	slices.Sort(rewards)
	if got := slices.Compact(rewards); !slices.Equal(got, want[added-capacity:]) {
		t.Errorf("the rewards are %v", got)
	}
}

func TestAShortHorizonLeavesNoDenormalNumbers(t *testing.T) {
	const leastNormal = 0x1p-126
	c := newDeepCase(t, "loss=cross-entropy reward_scale=1", 0.01)
	c.mustLearn(t, env.Transition{Agent: "a", Observation: []float32{0, 0}, Reward: 0.4})
	// 0.4 to the power 100 is 1.6e-40.
	if reward := c.replay.at(0).rewards[0]; reward < leastNormal || reward > 1e-12 {
		t.Errorf("the reward is %v", reward)
	}
}

func TestBothMethodsTellDivergenceFromLargeRewards(t *testing.T) {
	for _, horizons := range [][]float64{nil, {1}} {
		for _, test := range []struct {
			output, reward float64
			want           error
		}{
			{output: 1e7, reward: 1, want: ErrDiverged},
			{output: -1e7, reward: 1, want: ErrDiverged},
			{output: 1e7, reward: -1e7},
			{output: 0, reward: math.Inf(1), want: ErrDiverged},
		} {
			c := newDeepCase(t, everyTransition, horizons...)
			c.online.Layers[1].Bias[0] = float32(test.output)
			err := c.model.Learn([]env.Transition{{Agent: "a", Observation: []float32{0, 0}, Reward: test.reward}})
			if !errors.Is(err, test.want) {
				t.Errorf("horizons %v, %+v: got %v", horizons, test, err)
			}
		}
	}
}

func TestCrossEntropyRefusesRewardsOutsideZeroToOne(t *testing.T) {
	c := newDeepCase(t, "loss=cross-entropy")
	for _, reward := range []float64{-0.1, 1.1 / rewardScale, math.NaN()} {
		err := c.model.Learn([]env.Transition{{Agent: "a", Observation: []float32{0, 0}, Reward: reward}})
		if !errors.Is(err, env.ErrInvalid) {
			t.Errorf("%v: got %v", reward, err)
		}
	}
}

// reloaded returns a model as its file gives it back.
func reloaded(t *testing.T, m *Model) *Model {
	t.Helper()
	content, err := m.Encode()
	if err == nil {
		m, err = Decode(content)
	}
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestAFileKeepsEveryNetworkAndTheOptimiser(t *testing.T) {
	c := newDeepCase(t, everyTransition+"target_every=3 smooth_over=4")
	c.learnSome(t, 5)
	loaded := reloaded(t, c.model)
	state := func(n *valueNetwork) []float32 {
		steps := []float32{float32(n.adam.Steps)}
		return slices.Concat(n.online.Parameters, n.target.Parameters, n.acting.Parameters, n.adam.M, n.adam.V, steps)
	}
	if got, want := state(networkOf(loaded.agents[0])), state(c.valueNetwork); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestStartFromTakesTheActingWeightsWhereTheyMeanTheSame(t *testing.T) {
	from := newDeepCase(t, everyTransition+"loss=cross-entropy smooth_over=4", 1)
	from.learnSome(t, 5)
	to := newDeepCase(t, "loss=cross-entropy", 1)
	if !to.model.StartFrom(from.model) || !to.model.Info().Pretrained || from.model.Info().Pretrained {
		t.Error("the model does not count as started from another")
	}
	want := from.acting.Parameters
	if !slices.Equal(to.online.Parameters, want) || !slices.Equal(to.target.Parameters, want) ||
		!slices.Equal(to.adam.V, from.adam.V) {
		t.Error("the weights or the second moments differ")
	}
	for hyperparameters, horizon := range map[string]float64{
		"loss=huber":                         1,
		"loss=cross-entropy":                 2,
		"loss=cross-entropy hidden=7":        1,
		"loss=cross-entropy activation=relu": 1,
		"loss=cross-entropy inputs=raw":      1,
	} {
		if newDeepCase(t, hyperparameters, horizon).model.StartFrom(from.model) {
			t.Errorf("%s with the horizon %v took the weights", hyperparameters, horizon)
		}
	}
}

func TestAnotherAgentsValueJoinsTheReward(t *testing.T) {
	features := []env.Feature{{Name: "x", High: 1}}
	spec := env.NewSpec(env.Options{},
		env.Agent{Name: "a", Features: features, Actions: 2}, env.Agent{Name: "b", Features: features, Actions: 2})
	m, err := New("dqn", spec, map[string]string{"a.gamma": "0.5", "b.reward_scale": "4"}, 1)
	if err != nil {
		t.Fatal(err)
	}
	next := networkOf(m.agent("b")).online
	clear(next.Parameters)
	copy(next.Layers[2].Bias, []float32{100, 8})
	err = m.Learn([]env.Transition{{
		Agent: "a", Observation: []float32{0}, Reward: 1, Discount: 0.25,
		NextAgent: "b", NextObservation: []float32{0}, NextMask: []bool{false, true},
	}})
	if err != nil {
		t.Fatal(err)
	}
	stored := m.agent("a").(*valueAgent).estimator.(*deepLearner).replay.at(0)
	checkNear(t, "the reward", stored.rewards, []float64{1 + 0.5*0.25*8/4})
	checkNear(t, "the discount", stored.discounts, []float64{0})
}

func TestAnEmptyMaskAllowsEveryActionInAReusedRow(t *testing.T) {
	c := newDeepCase(t, "replay=1")
	step := env.Transition{
		Agent: "a", Observation: []float32{0, 0}, Discount: 1, NextAgent: "a", NextObservation: []float32{1, 1},
	}
	masked := step
	masked.NextMask = make([]bool, testActions)
	masked.NextMask[1] = true
	if err := c.model.Learn([]env.Transition{masked, step}); err != nil {
		t.Fatal(err)
	}
	if mask := c.replay.at(0).nextMask; slices.Contains(mask, false) {
		t.Errorf("the row has the mask %v", mask)
	}
}

func TestAnotherAgentIsGivenAValueAndNotItsLogit(t *testing.T) {
	spec := env.NewSpec(env.Options{}, env.Agent{Name: "a", Features: []env.Feature{{Name: "x", High: 1}}, Actions: 2})
	// Each model is untrained, and its logit is 0 unless it is given another.
	for _, c := range []struct {
		trainer  string
		settings map[string]string
		want     float64
	}{
		{"qtable", map[string]string{"link": "logistic", "reward_unit": "8", "initial": fmt.Sprint(math.Log(3))}, 6},
		{"qtable", map[string]string{"reward_unit": "8", "initial": "3"}, 24},
		{"bandit", map[string]string{"link": "logistic", "reward_unit": "8"}, 4},
		{"dqn", map[string]string{"loss": "cross-entropy", "reward_scale": "0.25"}, 2},
	} {
		m, err := New(c.trainer, spec, c.settings, 1)
		if err != nil {
			t.Fatal(err)
		}
		if network := networkOf(m.agents[0]); network != nil {
			clear(network.acting.Parameters)
		}
		if got := m.agents[0].(*valueAgent).bestValue([]float32{0}, nil); math.Abs(got-c.want) > 1e-5 {
			t.Errorf("%s with %v gives %v, want %v", c.trainer, c.settings, got, c.want)
		}
	}
}
