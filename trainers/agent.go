package trainers

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/inference"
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
	rng           *rand.Rand

	updates       int
	rate, epsilon float64

	// actions and the dropper's cost belong to the environment at hand. They may differ
	// from those in training.
	actions int
	dropper inference.Dropper
}

func newAgent(t trainer, s space, o env.Options, rng *rand.Rand) (*agent, error) {
	e, err := t.build(s, o, rng)
	return &agent{
		space:         s,
		estimator:     e,
		settings:      o,
		schedule:      newSchedule(o),
		guided:        o.Float("guided"),
		guidedUpdates: o.Int("guided_updates"),
		ties:          o.Text("ties"),
		rng:           rng,
		dropper: inference.Dropper{
			Width:  len(s.Features),
			Cost:   inference.NoCost,
			InLogs: o.Text("loss") == inference.CrossEntropy || o.Text("link") == logisticLink,
		},
	}, err
}

func (a *agent) bind(role *env.Agent) {
	a.actions = role.Actions
	a.dropper.Cost = inference.NoCost
	if a.aboutCandidates() && role.Candidates.Cost != "" {
		isCost := func(f env.Feature) bool { return f.Name == role.Candidates.Cost }
		a.dropper.Cost = slices.IndexFunc(role.TransitionFeatures(), isCost)
	}
}

// network returns nil if there is no agent, or it has no network.
func (a *agent) network() *valueNetwork {
	if a != nil {
		if learner, isDeep := a.estimator.(*deepLearner); isDeep {
			return learner.valueNetwork
		}
	}
	return nil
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
		candidates := o.Vector[:a.actions*len(a.Features)]
		merits = a.estimate(candidates, exploring)
		a.dropper.Merits(merits, candidates)
	} else {
		merits = a.estimate(o.Vector[:len(a.Features)], exploring)
	}
	best := inference.BestLegal(merits, mask)
	switch {
	case a.ties == "suggested" && merits[o.Suggested] == merits[best]:
		return o.Suggested
	case a.ties == "random":
		return a.anyOf(func(i int) bool { return mask[i] && merits[i] == merits[best] })
	}
	return best
}

// anyOf draws one of the actions that qualify.
func (a *agent) anyOf(qualifies func(action int) bool) int {
	chosen, seen := 0, 0
	for i := range a.actions {
		if qualifies(i) {
			seen++
			if seen == 1 || a.rng.IntN(seen) == 0 {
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

// bestValue returns the value of an observation, for another agent to learn from.
func (a *agent) bestValue(observation []float32, mask []bool) float64 {
	values := a.estimate(observation, false)
	value := float64(values[inference.BestLegal(values, mask)])
	return value / cmp.Or(a.settings.Float("reward_scale"), 1)
}
