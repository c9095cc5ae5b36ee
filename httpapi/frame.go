package httpapi

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"unsafe"

	"github.com/cachegym/cachegym/env"
)

// The first word of a binary frame.
const (
	frameReset = iota + 1
	frameStep
	frameObservation
)

var le = binary.LittleEndian

// bytesOf lets whole arrays be copied at once. Floats are then in the machine's order.
func bytesOf[T float32 | bool](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(*new(T))))
}

var bigEndian = binary.NativeEndian.Uint16([]byte{0, 1}) == 1

// swapIfNeeded turns floats from the machine's order to the wire's, or back.
func swapIfNeeded(floats []byte) {
	for ; bigEndian && len(floats) > 0; floats = floats[4:] {
		slices.Reverse(floats[:4])
	}
}

func appendFloats(frame []byte, values []float32) []byte {
	frame = append(frame, bytesOf(values)...)
	swapIfNeeded(frame[len(frame)-4*len(values):])
	return frame
}

func appendWords(frame []byte, words ...int) []byte {
	for _, w := range words {
		frame = le.AppendUint32(frame, uint32(w))
	}
	return frame
}

// decodeFrame refills r, reusing its memory.
func (r *request) decodeFrame(frame []byte) error {
	*r = request{actions: r.actions[:0], listed: true}
	switch {
	case len(frame) == 12 && le.Uint32(frame) == frameReset:
		r.kind, r.seed = "reset", int64(le.Uint64(frame[4:]))
		return r.checkSeed()
	case len(frame) >= 8 && len(frame)%4 == 0 && le.Uint32(frame) == frameStep:
		for r.kind, frame = "step", frame[4:]; len(frame) > 0; frame = frame[4:] {
			r.actions = append(r.actions, int(int32(le.Uint32(frame))))
		}
		return nil
	}
	return failf(codeValidation, "a binary frame is u32 1 and an i64 seed, or u32 2 and an i32 action for "+
		"each environment; send JSON as a text frame")
}

// appendFrame writes one array after another, the widest types first.
func (o *outcome) appendFrame(frame []byte, spec *env.Spec) ([]byte, error) {
	frame = appendWords(frame, frameObservation, len(o.results), 0, 0)
	for _, r := range o.results {
		frame = le.AppendUint64(frame, math.Float64bits(r.Reward))
	}
	for _, r := range o.results {
		frame = appendFloats(frame, r.Vector)
	}
	for _, r := range o.results {
		frame = le.AppendUint32(frame, uint32(r.Suggested))
	}
	for _, r := range o.results {
		frame = append(
			frame,
			byte(spec.AgentIndex(r.Agent)),
			byte(flag(r.Terminated)),
			byte(flag(r.Truncated)),
			byte(flag(r.Replaced)),
		)
	}
	for _, r := range o.results {
		frame = append(frame, bytesOf(r.Mask)...)
	}
	transitions := 0
	for i := 0; o.withTransitions && i < len(o.results); i++ {
		for j := range o.results[i].Transitions {
			frame, transitions = appendTransition(frame, spec, i, &o.results[i].Transitions[j]), transitions+1
		}
	}
	le.PutUint32(frame[8:], uint32(transitions))
	if len(o.metrics) == 0 {
		return frame, nil
	}
	tail, err := json.Marshal(o.metrics)
	le.PutUint32(frame[12:], uint32(len(tail)))
	return append(frame, tail...), err
}

func appendTransition(frame []byte, spec *env.Spec, number int, t *env.Transition) []byte {
	frame = appendWords(frame, number, spec.AgentIndex(t.Agent), t.Action, spec.AgentIndex(t.NextAgent))
	frame = le.AppendUint64(le.AppendUint64(frame, math.Float64bits(t.Reward)), math.Float64bits(t.Discount))
	return append(appendFloats(appendFloats(frame, t.Observation), t.NextObservation), bytesOf(t.NextMask)...)
}

var errBadFrame = errors.New("the server sent a frame that does not fit its spec")

// frameReader takes an observation frame apart, into memory that it reuses.
type frameReader struct {
	rest   []byte
	short  bool
	floats []float32
	masks  []bool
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
			if agent.Candidates == nil || !agent.Candidates.Transitions {
				t.NextMask = f.mask(agent.Actions)
			}
		}
		r.Transitions = append(r.Transitions, t)
	}
	if f.short || kind != frameObservation || environments != 1 || len(f.rest) != tail {
		return errBadFrame
	}
	return nil
}
