package livepolicy

import (
	"cmp"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/trainers"
)

// modelRunner shows a model its observations, and trains it if it is learning.
type modelRunner struct {
	model       *trainers.Model
	observation env.Observation
	learning    bool
	// start is the model as it was loaded, to fall back on.
	start    *trainers.Model
	diverged func(error)
}

func newModelRunner(model *trainers.Model, spec *env.Spec, c Config) (*modelRunner, error) {
	// A trainer that needs more than a node's transitions refuses even none.
	if err := model.Learn(nil); c.Learn && err != nil {
		return nil, env.Invalidf("%w; leave out --learn", err)
	}
	content, err := model.Encode()
	if err != nil {
		return nil, err
	}
	start, err := trainers.Decode(content)
	if err != nil {
		return nil, err
	}
	for _, m := range []*trainers.Model{model, start} {
		err = m.Bind(spec)
		if err != nil {
			return nil, err
		}
	}
	blank := env.Observation{
		Agent:  spec.Agents[0].Name,
		Vector: make([]float32, len(spec.Features)),
		Mask:   make([]bool, spec.Actions),
	}
	return &modelRunner{model: model, observation: blank, learning: c.Learn, start: start, diverged: c.Diverged}, nil
}

// allow masks all but the first actions.
func (r *modelRunner) allow(legal int) {
	for action := range r.observation.Mask {
		r.observation.Mask[action] = action < legal
	}
}

func (r *modelRunner) act() int {
	if r.learning {
		return r.model.Explore(&r.observation)
	}
	return r.model.Act(&r.observation)
}

func (r *modelRunner) learn(t env.Transition) {
	if !r.learning {
		return
	}
	t.Agent = r.observation.Agent
	t.NextAgent = r.observation.Agent
	err := cmp.Or(r.model.Err(), r.model.Learn([]env.Transition{t}))
	if err != nil {
		r.learning = false
		r.model = r.start
		r.diverged(err)
	}
}

// Model returns the content of the model's file, or nil if the policy is not learning.
func (p *Policy) Model() ([]byte, error) {
	if p.runner == nil || !p.runner.learning {
		return nil, nil
	}
	return p.runner.model.Encode()
}
