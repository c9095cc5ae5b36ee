package slotcache

import "github.com/cachegym/cachegym/internal/policies/reuse"

// heldSampleEmitter emits samples whose slices last until the next step.
func (r *replay) heldSampleEmitter() func(reuse.Sample) {
	return func(sample reuse.Sample) { r.EmitSample(agentName, &sample) }
}

// sampleEmitter is heldSampleEmitter for samples that last only during the call.
func (r *replay) sampleEmitter() func(reuse.Sample) {
	return func(sample reuse.Sample) {
		sample.Features = r.Keep(sample.Features)
		sample.Later = r.Keep(sample.Later)
		r.EmitSample(agentName, &sample)
	}
}
