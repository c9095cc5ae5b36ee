package trainers

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/safetensors"
)

// registeredAgent stands between a model and another program's [Learner], and checks what that returns.
type registeredAgent struct {
	space
	model   *Model
	learner Learner
	// ofTransitions is the learner again, or nil if it takes none.
	ofTransitions TransitionLearner
	updates       int
	// shown is the observation that the learner was last given.
	shown env.Observation
}

func (d *Definition) declared() []env.Option { return d.Hyperparameters }

// withDefaults adds the defaults to the given hyperparameters, so that a stored model outlives a change to those.
func (d *Definition) withDefaults(given map[string]string) map[string]string {
	all := map[string]string{}
	for _, o := range d.Hyperparameters {
		if o.Default != "" {
			all[o.Name] = o.Default
		}
	}
	maps.Copy(all, given)
	return all
}

func (*Definition) spaceOf(role *env.Agent) space {
	s := space{Agent: role.Name, Features: role.Features, Actions: role.Actions}
	if role.Candidates != nil {
		s.Candidates = *role.Candidates
	}
	return s
}

func (d *Definition) newAgent(m *Model, s space, o env.Options) (agent, error) {
	if s.Actions < 1 || s.Candidates.Width < 0 || s.Candidates.Width > len(s.Features) {
		return nil, fmt.Errorf("the spaces of the agent %s make no sense", s.Agent)
	}
	role := env.Agent{Name: s.Agent, Features: s.Features, Actions: s.Actions}
	if s.Candidates.Width > 0 {
		role.Candidates = &s.Candidates
	}
	learner, err := d.New(Setup{
		Agent:           role,
		Hyperparameters: o,
		Rand:            rand.New(&m.chance),
		Progress:        func() (steps, goal int) { return m.progress.Steps, m.goal },
	})
	if err != nil {
		return nil, err
	}
	a := &registeredAgent{space: s, model: m, learner: learner}
	a.ofTransitions, _ = learner.(TransitionLearner)
	ofSteps, takesSteps := learner.(TrajectoryLearner)
	if takesSteps {
		m.trajectories = append(m.trajectories, &trajectory{agent: a, learner: ofSteps})
	} else if a.ofTransitions == nil {
		return nil, errors.New("its learner cannot learn; make it a TrajectoryLearner or a TransitionLearner")
	}
	return a, nil
}

// bind has nothing to take, as the model has checked that the spaces are those of training.
func (*registeredAgent) bind(*env.Agent) {}

// followSchedule leaves schedules to the learner.
func (*registeredAgent) followSchedule() (epsilon float64) { return 0 }

// unpadded returns the agent's own part of an observation.
func (a *registeredAgent) unpadded(o *env.Observation) env.Observation {
	return env.Observation{
		Vector: o.Vector[:len(a.Features)], Agent: o.Agent, Mask: o.Mask[:a.Actions], Suggested: o.Suggested,
	}
}

func (a *registeredAgent) act(o *env.Observation, exploring bool) int {
	a.shown = a.unpadded(o)
	var action int
	if exploring {
		action = a.learner.Explore(&a.shown)
	} else {
		action = a.learner.Act(&a.shown)
	}
	if action >= 0 && action < a.Actions && o.Mask[action] {
		return action
	}
	if a.model.fault == nil {
		a.model.fault = fmt.Errorf("%s chose the illegal action %d for the agent %s; "+
			"its learner must choose one that the observation's mask allows", a.model.about.trainer, action, a.Agent)
	}
	return o.Suggested
}

func (a *registeredAgent) takeTransition(t *env.Transition) error {
	if a.ofTransitions == nil {
		return nil
	}
	return a.countUpdate(a.ofTransitions.LearnTransition(t))
}

// countUpdate takes the results of the learner's methods that learn.
func (a *registeredAgent) countUpdate(updated bool, loss float64, err error) error {
	switch {
	case err != nil:
		return fmt.Errorf("%s: %w", a.model.about.trainer, err)
	case !updated:
		return nil
	case isNotFinite(loss):
		return a.diverged("loss")
	}
	a.updates++
	a.model.curve.addLoss(loss)
	return nil
}

func (a *registeredAgent) checkState() error {
	state := a.learner.Save()
	for _, name := range slices.Sorted(maps.Keys(state)) {
		if slices.ContainsFunc(state[name], isNotFinite) {
			return a.diverged("state " + name)
		}
	}
	return nil
}

func isNotFinite(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }

func (a *registeredAgent) diverged(what string) error {
	return fmt.Errorf("%w: under %s, the %s of the agent %s is not finite; try a lower learning rate",
		ErrDiverged, a.model.about.trainer, what, a.Agent)
}

func (a *registeredAgent) encode(f *safetensors.File, p *progress) {
	p.Updates = append(p.Updates, a.updates)
	for name, values := range a.learner.Save() {
		safetensors.Put(f, a.Agent+"."+name, values)
	}
}

func (a *registeredAgent) decode(f *safetensors.File, updates int) error {
	a.updates = updates
	state := map[string][]float64{}
	for _, tensor := range f.Names() {
		name, isOwn := strings.CutPrefix(tensor, a.Agent+".")
		if !isOwn {
			continue
		}
		values, err := safetensors.Get[float64](f, tensor)
		if err != nil {
			return err
		}
		state[name] = values
	}
	return a.learner.Load(state)
}
