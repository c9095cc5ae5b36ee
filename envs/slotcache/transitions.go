package slotcache

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/reuse"
)

// heldSampleEmitter turns what became of a watched object into a transition about one candidate. The sample's
// slices must last until the next step.
func (r *replay) heldSampleEmitter() func(reuse.Sample) {
	return func(sample reuse.Sample) {
		t := r.EmitBlankTransition()
		t.Agent = agentName
		t.Observation = sample.Features
		t.Action = env.NoAction
		t.Reward = sample.Reward
		t.Discount = sample.Discount
		if sample.Discount != 0 {
			t.NextAgent = agentName
			t.NextObservation = sample.Later
		}
	}
}

// sampleEmitter is heldSampleEmitter for samples that last only during the call.
func (r *replay) sampleEmitter() func(reuse.Sample) {
	emit := r.heldSampleEmitter()
	return func(sample reuse.Sample) {
		sample.Features = r.Keep(sample.Features)
		sample.Later = r.Keep(sample.Later)
		emit(sample)
	}
}
