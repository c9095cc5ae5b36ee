package httpapi

import (
	"math"

	"github.com/cachegym/cachegym/env"
)

// alignment is the width of the widest number in a frame.
const alignment = 8

// envTransition is a transition with the index of its environment.
type envTransition struct {
	*env.Transition
	env int
}

func appendZeros(frame []byte, n int) []byte { return append(frame, make([]byte, n)...) }

func appendPadding(frame []byte) []byte { return appendZeros(frame, -len(frame)&(alignment-1)) }

// appendArrays writes the transitions of one agent, with one array for each field. It returns
// their number too.
func (o *outcome) appendArrays(frame []byte, spec *env.Spec, agent *env.Agent) ([]byte, int) {
	// A next agent with wider spaces widens the rows.
	nextWidth, maskWidth := len(agent.TransitionFeatures()), transitionActions(agent)
	o.settled = o.settled[:0]
	for i, r := range o.results {
		for j := range r.Transitions {
			t := &r.Transitions[j]
			if t.Agent == agent.Name {
				o.settled = append(o.settled, envTransition{t, i})
				nextWidth = max(nextWidth, len(t.NextObservation))
				maskWidth = max(maskWidth, len(t.NextMask))
			}
		}
	}
	frame = appendPadding(frame)
	frame = appendWords(frame, len(o.settled), len(agent.TransitionFeatures()), nextWidth, maskWidth)
	for _, t := range o.settled {
		frame = le.AppendUint64(frame, uint64(t.env))
	}
	for _, t := range o.settled {
		frame = le.AppendUint64(frame, uint64(t.Action))
	}
	for _, t := range o.settled {
		frame = le.AppendUint64(frame, math.Float64bits(t.Reward))
	}
	for _, t := range o.settled {
		frame = le.AppendUint64(frame, math.Float64bits(t.Discount))
	}
	for _, t := range o.settled {
		frame = appendWords(frame, spec.AgentIndex(t.NextAgent))
	}
	for _, t := range o.settled {
		frame = appendFloats(frame, t.Observation)
	}
	for _, t := range o.settled {
		frame = appendFloats(frame, t.NextObservation)
		frame = appendZeros(frame, floatBytes*(nextWidth-len(t.NextObservation)))
	}
	for _, t := range o.settled {
		frame = append(frame, bytesOf(t.NextMask)...)
		frame = appendZeros(frame, maskWidth-len(t.NextMask))
	}
	return frame, len(o.settled)
}

// transitionActions returns the length of a mask in an agent's transitions.
func transitionActions(agent *env.Agent) int {
	if agent.Candidates != nil && agent.Candidates.Transitions {
		return 0
	}
	return agent.Actions
}
