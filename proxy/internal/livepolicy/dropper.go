package livepolicy

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/chunks"
	"github.com/cachegym/cachegym/internal/policies/reuse"
)

// dropper is the state of a model that chooses whose chunks to drop.
type dropper struct {
	*chunks.Policy
	runner *modelRunner
}

func newDropper(p *Policy, capacity float64, options env.Options) *dropper {
	d := &dropper{runner: p.runner}
	config := chunks.Config{
		Capacity:     capacity,
		Draws:        options.Int("candidates"),
		MostAdmitted: options.Int("max_admit"),
		Service:      &p.service,
		Rand:         p.rng,
		Forget:       p.noteForgotten,
		Changed:      p.noteChange,
	}
	if p.runner.learning {
		config.Learn = d.learn
	}
	d.Policy = chunks.NewPolicy(config)
	return d
}

func (d *dropper) Request(handle chunks.Handle, object chunks.Object) chunks.Handle {
	handle = d.Policy.Request(handle, object)
	d.makeRoom()
	return handle
}

func (d *dropper) Continue(handle chunks.Handle, object chunks.Object, from int) {
	d.Policy.Continue(handle, object, from)
	d.makeRoom()
}

func (d *dropper) Restore(object chunks.Object, held int) chunks.Handle {
	handle := d.Policy.Restore(object, held)
	d.makeRoom()
	return handle
}

func (d *dropper) Resize(capacity float64) {
	d.Policy.Resize(capacity)
	d.makeRoom()
}

func (d *dropper) makeRoom() {
	vector := d.runner.observation.Vector
	for d.NeedsRoom() {
		candidates := d.Candidates(vector)
		clear(vector[len(candidates)*chunks.CandidateWidth:])
		d.runner.allow(len(candidates))
		d.Drop(candidates[d.runner.act()])
	}
}

func (d *dropper) learn(sample reuse.Sample) {
	d.runner.learn(env.Transition{
		Observation:     sample.Features,
		Action:          env.NoAction,
		Reward:          sample.Reward,
		Discount:        sample.Discount,
		NextObservation: sample.Later,
	})
}
