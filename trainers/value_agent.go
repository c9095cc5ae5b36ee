package trainers

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/safetensors"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

// valueAgent turns one estimator's values into actions.
type valueAgent struct {
	space
	estimator
	model         *Model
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

func (t valueTrainer) newAgent(m *Model, s space, o env.Options) (agent, error) {
	rng := rand.New(&m.chance)
	e, err := t.build(s, o, rng)
	return &valueAgent{
		model:         m,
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

func (a *valueAgent) bind(role *env.Agent) {
	a.actions = role.Actions
	a.dropper.Cost = inference.NoCost
	if a.aboutCandidates() && role.Candidates.Cost != "" {
		isCost := func(f env.Feature) bool { return f.Name == role.Candidates.Cost }
		a.dropper.Cost = slices.IndexFunc(role.TransitionFeatures(), isCost)
	}
}

// networkOf returns nil if there is no agent, or it has no network.
func networkOf(a agent) *valueNetwork {
	if valued, hasValues := a.(*valueAgent); hasValues {
		if learner, isDeep := valued.estimator.(*deepLearner); isDeep {
			return learner.valueNetwork
		}
	}
	return nil
}

func (a *valueAgent) act(o *env.Observation, exploring bool) int {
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
func (a *valueAgent) anyOf(qualifies func(action int) bool) int {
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

func (a *valueAgent) followSchedule() (epsilon float64) {
	a.rate, a.epsilon = a.schedule.at(a.model.progress.Steps, a.updates, a.model.progress.Decay)
	return a.epsilon
}

func (a *valueAgent) takeTransition(t *env.Transition) error {
	if t.Discount != 0 && t.NextAgent != t.Agent {
		// The future lies with another agent, so its value now joins the reward.
		nextValue := a.model.agent(t.NextAgent).(*valueAgent).bestValue(t.NextObservation, t.NextMask)
		future := a.settings.Float("gamma") * t.Discount * nextValue
		t = &env.Transition{Agent: t.Agent, Observation: t.Observation, Action: t.Action, Reward: t.Reward + future}
	}
	updated, loss, err := a.learn(t, a.rate)
	if err != nil || !updated {
		return err
	}
	a.updates++
	a.model.curve.addLoss(float64(loss))
	a.watchValue(t, a.model.progress.Steps)
	return nil
}

// watchValue restarts the decay if the values that updates leave keep falling.
func (a *valueAgent) watchValue(t *env.Transition, steps int) {
	restart := &a.schedule.restart
	if restart.span > 0 && restart.due(a.estimate(t.Observation, false)[max(t.Action, 0)]) {
		restart.origin = a.schedule.clock(steps, a.updates)
	}
}

// bestValue returns the value of an observation, for another agent to learn from.
func (a *valueAgent) bestValue(observation []float32, mask []bool) float64 {
	values := a.estimate(observation, false)
	value := float64(values[inference.BestLegal(values, mask)])
	if a.dropper.InLogs {
		// Unlike other estimates, a logit has not been multiplied by the unit.
		value = sigmoid(value) * cmp.Or(a.settings.Float("reward_unit"), 1)
	}
	return value / cmp.Or(a.settings.Float("reward_scale"), 1)
}

func (a *valueAgent) encode(f *safetensors.File, p *progress) {
	p.Updates = append(p.Updates, a.updates)
	if origin := a.schedule.restart.origin; origin > 0 {
		p.Restarts[a.Agent] = origin
	}
	a.save(f, a.Agent+".")
}

func (a *valueAgent) decode(f *safetensors.File, updates int) error {
	a.updates = updates
	a.schedule.restart.origin = a.model.progress.Restarts[a.Agent]
	return a.load(f, a.Agent+".")
}
