package slotcache

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/reuse"
)

// heldSampleEmitter is emitSample for samples that last until the next step, and so need no copy.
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
