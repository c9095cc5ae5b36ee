package trainers

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
)

// agent turns one estimator's values into actions.
type agent struct {
	space
	estimator
	settings      env.Options
	schedule      schedule
	guided        float64
	guidedUpdates int
	ties          string
	// inLogs reports that the values of candidates are logarithms.
	inLogs bool
	rng    *rand.Rand

	updates       int
	rate, epsilon float64

	// actions and cost, the position of a candidate's cost or -1, belong to the
	// environment at hand. They may differ from those in training.
	actions, cost int
}

func newAgent(t trainer, s space, o env.Options, rng *rand.Rand) (*agent, error) {
	e, err := t.build(s, o, rng)
	return &agent{
		space: s, estimator: e, settings: o, schedule: newSchedule(o), rng: rng, cost: -1,
		guided: o.Float("guided"), guidedUpdates: o.Int("guided_updates"), ties: o.Text("ties"), inLogs: o.Text("loss") == crossEntropy,
	}, err
}

func (a *agent) bind(role *env.Agent) {
	a.actions, a.cost = role.Actions, -1
	if a.aboutCandidates() && role.Candidates.Cost != "" {
		a.cost = slices.IndexFunc(role.TransitionFeatures(), func(f env.Feature) bool { return f.Name == role.Candidates.Cost })
	}
}

func (a *agent) act(o *env.Observation, exploring bool) int {
	if a.updates < a.guidedUpdates {
		return o.Suggested
	}
	mask := o.Mask[:a.actions]
	if exploring && a.epsilon > 0 && a.rng.Float64() < a.epsilon {
		if a.rng.Float64() < a.guided {
			return o.Suggested
		}
		return a.anyOf(func(i int) bool { return mask[i] })
	}
	var merits []float32
	if a.aboutCandidates() {
		merits = a.meritsOfDropping(o.Vector[:a.actions*len(a.Features)], exploring)
	} else {
		merits = a.estimate(o.Vector[:len(a.Features)], exploring)
	}
	best := bestLegal(merits, mask)
	switch {
	case a.ties == "suggested" && merits[o.Suggested] == merits[best]:
		return o.Suggested
	case a.ties == "random":
		return a.anyOf(func(i int) bool { return mask[i] && merits[i] == merits[best] })
	}
	return best
}

// meritsOfDropping is highest for the candidate with the least value for its cost.
func (a *agent) meritsOfDropping(candidates []float32, exploring bool) []float32 {
	values := a.estimate(candidates, exploring)
	for i, value := range values {
		switch {
		case a.cost < 0:
			values[i] = -value
		case a.inLogs:
			values[i] = candidates[i*len(a.Features)+a.cost] - value
		default:
			values[i] = -value * fastmath.Exp2(-math.Log2E*candidates[i*len(a.Features)+a.cost])
		}
	}
	return values
}

// anyOf draws one of the actions that qualify.
func (a *agent) anyOf(qualifies func(action int) bool) int {
	chosen, seen := 0, 0
	for i := range a.actions {
		if qualifies(i) {
			if seen++; seen == 1 || a.rng.IntN(seen) == 0 {
				chosen = i
			}
		}
	}
	return chosen
}

// watchValue restarts the decay if the values that updates leave keep falling.
func (a *agent) watchValue(t *env.Transition, steps int) {
	restart := &a.schedule.restart
	if restart.span > 0 && restart.due(a.estimate(t.Observation, false)[max(t.Action, 0)]) {
		restart.origin = a.schedule.clock(steps, a.updates)
	}
}

// worth returns the value of an observation, for another agent to learn from.
func (a *agent) worth(observation []float32, mask []bool) float64 {
	values := a.estimate(observation, false)
	value := float64(values[bestLegal(values, mask)])
	if scale := a.settings.Float("reward_scale"); scale != 0 {
		return value / scale
	}
	return value
}
