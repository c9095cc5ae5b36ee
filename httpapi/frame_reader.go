package httpapi

import (
	"errors"
	"math"
	"slices"

	"github.com/cachegym/cachegym/env"
)

var errBadFrame = errors.New("the server sent a frame that does not fit its spec")

// frameReader takes an observation frame apart, into memory that it reuses.
type frameReader struct {
	rest   []byte
	short  bool
	floats []float32
	masks  []bool
	labels env.Labels
}

func (f *frameReader) take(n int) []byte {
	f.short = f.short || n > len(f.rest)
	if f.short {
		return make([]byte, n)
	}
	taken := f.rest[:n]
	f.rest = f.rest[n:]
	return taken
}

func (f *frameReader) word() int      { return int(int32(le.Uint32(f.take(4)))) }
func (f *frameReader) long() int64    { return int64(le.Uint64(f.take(8))) }
func (f *frameReader) float() float64 { return math.Float64frombits(le.Uint64(f.take(8))) }

func (f *frameReader) vector(n int) []float32 {
	f.floats = slices.Grow(f.floats, n)[:len(f.floats)+n]
	vector := f.floats[len(f.floats)-n:]
	copy(bytesOf(vector), f.take(4*n))
	swapIfNeeded(bytesOf(vector))
	return slices.Clip(vector)
}

func (f *frameReader) mask(n int) []bool {
	for _, b := range f.take(n) {
		f.masks = append(f.masks, b != 0)
	}
	return slices.Clip(f.masks[len(f.masks)-n:])
}

func (f *frameReader) agent(spec *env.Spec, index int) *env.Agent {
	f.short = f.short || index < 0 || index >= len(spec.Agents)
	if f.short {
		index = 0
	}
	return &spec.Agents[index]
}

// readSingle decodes the frame of one environment.
func (f *frameReader) readSingle(frame []byte, spec *env.Spec, r *env.Result) error {
	f.rest = frame
	f.short = false
	f.floats = f.floats[:0]
	f.masks = f.masks[:0]
	kind := f.word()
	environments := f.word()
	transitions := f.word()
	tail := f.word()
	r.Reward = f.float()
	r.Vector = f.vector(len(spec.Features))
	r.Suggested = f.word()
	flags := f.take(4)
	r.Agent = f.agent(spec, int(flags[0])).Name
	r.Terminated = flags[1] != 0
	r.Truncated = flags[2] != 0
	r.Replaced = flags[3] != 0
	for r.Mask, r.Transitions = f.mask(spec.Actions), r.Transitions[:0]; len(r.Transitions) < transitions && !f.short; {
		f.word() // The index of the environment, which is always 0 here.
		agent := f.agent(spec, f.word())
		action := f.word()
		next := f.word()
		t := env.Transition{
			Agent:       agent.Name,
			Action:      action,
			Reward:      f.float(),
			Discount:    f.float(),
			Observation: f.vector(len(agent.TransitionFeatures())),
		}
		if next >= 0 {
			agent = f.agent(spec, next)
			t.NextAgent, t.NextObservation = agent.Name, f.vector(len(agent.TransitionFeatures()))
			if transitionActions(agent) > 0 {
				t.NextMask = f.mask(agent.Actions)
			}
		}
		r.Transitions = append(r.Transitions, t)
	}
	r.Labels = nil
	if kind == frameLabelled {
		r.Labels = f.readLabels(len(frame)-len(f.rest), spec.Actions)
	}
	if f.short || kind != frameObservation && kind != frameLabelled || environments != 1 || len(f.rest) != tail {
		return errBadFrame
	}
	return nil
}
