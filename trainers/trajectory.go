package trainers

import "github.com/cachegym/cachegym/env"

// trajectory cuts an episode into the steps of one agent. A step stays open from the agent's action to its next turn.
type trajectory struct {
	agent   *registeredAgent
	learner TrajectoryLearner
	// step has its own copy of the observation, which the environment overwrites.
	step        Step
	open, begun bool
}

// restart drops a step that an error has left open.
func (t *trajectory) restart() { t.open, t.begun = false, false }

// record opens a step, if the action is this agent's.
func (t *trajectory) record(o *env.Observation, action int) {
	if o.Agent != t.agent.Agent {
		return
	}
	seen := t.agent.unpadded(o)
	seen.Vector = append(t.step.Observation.Vector[:0], seen.Vector...)
	seen.Mask = append(t.step.Observation.Mask[:0], seen.Mask...)
	t.step = Step{Observation: seen, Action: action, First: !t.begun}
	t.open, t.begun = true, true
}

func (t *trajectory) addReward(reward float64) { t.step.Reward += reward }

// reach closes the open step, if it is this agent's turn again.
func (t *trajectory) reach(o *env.Observation) error {
	if !t.open || o.Agent != t.agent.Agent {
		return nil
	}
	return t.close(t.agent.unpadded(o))
}

// end closes the open step as the last, whoever's turn it is.
func (t *trajectory) end(r *env.Result) error {
	if !t.open {
		return nil
	}
	t.step.Terminated, t.step.Truncated = r.Terminated, !r.Terminated
	if r.Agent != t.agent.Agent {
		return t.close(t.step.Observation)
	}
	return t.close(t.agent.unpadded(&r.Observation))
}

func (t *trajectory) close(next env.Observation) error {
	t.step.Next, t.open = next, false
	return t.agent.countUpdate(t.learner.LearnStep(&t.step))
}
