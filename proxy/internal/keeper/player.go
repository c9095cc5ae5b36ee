package keeper

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/trainers"
)

// player shows a model its observations, and trains it if it is learning.
type player struct {
	model    *trainers.Model
	seen     env.Observation
	learning bool
	// start is the model as it was loaded, to fall back on.
	start    *trainers.Model
	diverged func(error)
}

func newPlayer(model *trainers.Model, spec *env.Spec, c Config) (*player, error) {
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
	seen := env.Observation{
		Agent:  spec.Agents[0].Name,
		Vector: make([]float32, len(spec.Features)),
		Mask:   make([]bool, spec.Actions),
	}
	return &player{model: model, seen: seen, learning: c.Learn, start: start, diverged: c.Diverged}, nil
}

// allow masks all but the first actions.
func (p *player) allow(legal int) {
	for action := range p.seen.Mask {
		p.seen.Mask[action] = action < legal
	}
}

func (p *player) act() int {
	if p.learning {
		return p.model.Explore(&p.seen)
	}
	return p.model.Act(&p.seen)
}

func (p *player) learn(t env.Transition) {
	if !p.learning {
		return
	}
	t.Agent = p.seen.Agent
	t.NextAgent = p.seen.Agent
	err := p.model.Learn([]env.Transition{t})
	if err != nil {
		p.learning = false
		p.model = p.start
		p.diverged(err)
	}
}

// Model returns the content of the model's file, or nil if the policy is not learning.
func (k *Keeper) Model() ([]byte, error) {
	if k.player == nil || !k.player.learning {
		return nil, nil
	}
	return k.player.model.Encode()
}
