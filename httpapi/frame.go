package httpapi

import (
	"encoding/binary"
	"encoding/json"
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
	frameResetEach
	frameShared
	frameLabelled
	frameJSON
	frameRelease
	frameWithFinals
)

// noReset, in place of a seed, leaves an environment as it is.
const noReset = -2

const floatBytes = 4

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
	swapIfNeeded(frame[len(frame)-floatBytes*len(values):])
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
		return checkSeed(r.seed)
	case len(frame) >= 12 && len(frame)%8 == 4 && le.Uint32(frame) == frameResetEach:
		r.kind = "reset"
		return r.decodeSeeds(frame[4:])
	case len(frame) >= 8 && len(frame)%4 == 0 && le.Uint32(frame) == frameStep:
		for r.kind, frame = "step", frame[4:]; len(frame) > 0; frame = frame[4:] {
			r.actions = append(r.actions, int(int32(le.Uint32(frame))))
		}
		return nil
	case len(frame) > 4 && le.Uint32(frame) == frameJSON:
		return r.decodeWrapped(frame[4:])
	case len(frame)%8 == 4 && le.Uint32(frame) == frameRelease:
		r.kind = "release"
		for word := range slices.Chunk(frame[4:], 8) {
			r.snapshots = append(r.snapshots, int64(le.Uint64(word)))
		}
		return nil
	}
	return failf(codeValidation, "a binary frame is u32 1 and an i64 seed, u32 2 and an i32 action for each "+
		"environment, u32 4 and an i64 seed for each, u32 7 and a reset or a restore in JSON, or u32 8 and the "+
		"i64 ids of snapshots; send other JSON as a text frame")
}

// decodeWrapped reads a message that is in a frame only to get a binary reply.
func (r *request) decodeWrapped(text []byte) error {
	err := r.decodeJSON(text)
	if err == nil && r.kind != "reset" && r.kind != "restore" {
		return failf(codeValidation, "u32 7 goes only before a reset or a restore; send other JSON as a text frame")
	}
	return err
}

func (r *request) decodeSeeds(words []byte) error {
	for word := range slices.Chunk(words, 8) {
		seed := int64(le.Uint64(word))
		if seed != noReset && checkSeed(seed) != nil {
			return badSeed()
		}
		r.seeds = append(r.seeds, seed)
		r.mask = append(r.mask, seed != noReset)
	}
	return nil
}

// appendFrame writes a reply. If episodes were reset in the same step, a second one with their last steps follows.
func (o *outcome) appendFrame(frame []byte, spec *env.Spec) ([]byte, error) {
	finals := o.finals()
	if len(finals.results) == 0 {
		return o.appendReply(frame, spec)
	}
	const headerBytes = 16
	frame, err := o.appendReply(appendWords(frame, frameWithFinals, len(finals.results), 0, 0), spec)
	if err != nil {
		return nil, err
	}
	le.PutUint64(frame[8:], uint64(len(frame)-headerBytes))
	return finals.appendReply(appendPadding(frame), spec)
}

// appendReply writes one array after another, the widest types first.
func (o *outcome) appendReply(frame []byte, spec *env.Spec) ([]byte, error) {
	header := len(frame)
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
	frame, transitions := o.appendTransitions(frame, spec)
	le.PutUint32(frame[header+8:], uint32(transitions))
	if slices.ContainsFunc(o.results, hasLabels) {
		le.PutUint32(frame[header:], frameLabelled)
		var err error
		frame, err = appendLabels(frame, o.results, spec.Actions)
		if err != nil {
			return nil, err
		}
	}
	metrics := o.metrics()
	if metrics == nil {
		return frame, nil
	}
	tail, err := json.Marshal(metrics)
	le.PutUint32(frame[header+12:], uint32(len(tail)))
	return append(frame, tail...), err
}

// appendTransitions returns their number too.
func (o *outcome) appendTransitions(frame []byte, spec *env.Spec) ([]byte, int) {
	total := 0
	switch {
	case o.inArrays:
		for i := range spec.Agents {
			var count int
			frame, count = o.appendArrays(frame, spec, &spec.Agents[i])
			total += count
		}
	case o.withTransitions:
		for i, r := range o.results {
			for j := range r.Transitions {
				frame = appendTransition(frame, spec, i, &r.Transitions[j])
			}
			total += len(r.Transitions)
		}
	}
	return frame, total
}

func appendTransition(frame []byte, spec *env.Spec, number int, t *env.Transition) []byte {
	frame = appendWords(frame, number, spec.AgentIndex(t.Agent), t.Action, spec.AgentIndex(t.NextAgent))
	frame = le.AppendUint64(le.AppendUint64(frame, math.Float64bits(t.Reward)), math.Float64bits(t.Discount))
	return append(appendFloats(appendFloats(frame, t.Observation), t.NextObservation), bytesOf(t.NextMask)...)
}
