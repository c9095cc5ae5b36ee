package episode

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/reuse"
)

// EmitSample turns what became of a watched object into a transition about one candidate. The sample's slices
// must last until the next step.
func (s *State) EmitSample(agent string, sample *reuse.Sample) {
	t := s.EmitBlankTransition()
	t.Agent = agent
	t.Observation = sample.Features
	t.Action = env.NoAction
	t.Reward = sample.Reward
	t.Discount = sample.Discount
	if sample.Discount != 0 {
		t.NextAgent = agent
		t.NextObservation = sample.Later
	}
}
