package trainers

import (
	"math"

	"github.com/cachegym/cachegym/env"
)

// logisticLink is the value of the hyperparameter "link" under which estimates are logits.
const logisticLink = "logistic"

var linkHyperparameters = []env.Option{
	{
		Name: "link", Kind: env.Choice, Default: "identity", Choices: []string{"identity", logisticLink},
		Doc: "logistic learns the logits of values from 0 to 1, so that small values are as exact as large ones",
	},
	{
		Name: "reward_unit", Kind: env.Float, Default: "1", Min: 1e-15, Max: 1e15,
		Doc: "divides every reward; like link, it makes a table tile-coded",
	},
	{
		Name: "horizon", Kind: env.Float, Default: "1", Min: 0.001, Max: 1000,
		Doc: "under link=logistic, the multiple of the environment's horizon to learn",
	},
}

// link ties a sum of weights z to the value that it stands for, as in a generalised linear model.
type link struct {
	logistic   bool
	rewardUnit float64
	// power is the inverse of the horizon. As in [candidateValues], rewards and discounts are raised to it.
	power float64
}

func newLink(o env.Options) link {
	return link{
		logistic:   o.Text("link") == logisticLink,
		rewardUnit: o.Float("reward_unit"),
		power:      1 / o.Float("horizon"),
	}
}

// isPlain reports that z is the value itself.
func (l link) isPlain() bool { return !l.logistic && l.rewardUnit == 1 }

// reward returns a transition's reward in the unit that is learned.
func (l link) reward(t *env.Transition) (float64, error) {
	reward := t.Reward / l.rewardUnit
	if !l.logistic {
		return reward, nil
	}
	if !(reward >= 0 && reward <= 1) {
		return 0, env.Invalidf("link=logistic needs rewards from 0 to reward_unit, and one was %.4g; "+
			"use link=identity, or a larger reward_unit", t.Reward)
	}
	return math.Pow(reward, l.power), nil
}

// value returns what z stands for, in the unit that is learned.
func (l link) value(z float64) float64 {
	if l.logistic {
		return sigmoid(z)
	}
	return z
}

// estimate returns what an agent compares: the logit, or else the value in the environment's own unit.
func (l link) estimate(z float64) float32 {
	if l.logistic {
		return float32(z)
	}
	return float32(z * l.rewardUnit)
}

func sigmoid(z float64) float64 { return 1 / (1 + math.Exp(-z)) }

// fit is Bayes' rule for one target, where the belief about z is normal with the given variance. The most likely
// z afterwards is z + variance · step, and its precision has grown by information.
//
// The step solves step = target − value(z + variance · step). Unlike one along the gradient at z, it cannot overshoot.
func (l link) fit(z, variance, target float64) (step, information float64) {
	if !l.logistic {
		return (target - z) * (1 / (1 + variance)), 1
	}
	const (
		maxIterations = 100
		tolerance     = 1e-3
	)
	// Newton's method can swing across a sigmoid, so it gives way to bisection unless its moves shrink.
	low, high := target-1, target
	moved := math.Inf(1)
	for range maxIterations {
		p := sigmoid(z + variance*step)
		residual := target - p - step
		if residual > 0 {
			low = step
		} else {
			high = step
		}
		next := step + residual/(1+variance*p*(1-p))
		if next < low || next > high || math.Abs(next-step) > moved/2 {
			next = (low + high) / 2
		}
		moved = math.Abs(next - step)
		step = next
		if variance*moved < tolerance {
			break
		}
	}
	p := sigmoid(z + variance*step)
	return step, p * (1 - p)
}
