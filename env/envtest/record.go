package envtest

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cachegym/cachegym/env"
)

type chooser func(*env.Observation, *rand.Rand) int

func randomLegal(o *env.Observation, rng *rand.Rand) int {
	start := rng.IntN(len(o.Mask))
	for i := range o.Mask {
		if a := (start + i) % len(o.Mask); o.Mask[a] {
			return a
		}
	}
	return 0
}

// record plays at most one episode, checks every result against the spec and
// returns their digests.
func record(e env.Env, seed int64, steps int, choose chooser) ([]uint64, error) {
	rng := rand.New(rand.NewPCG(1, 1))
	var digests []uint64
	r, err := e.Reset(seed)
	if err == nil && r.Done() {
		return nil, errors.New("the episode is over before its first step")
	}
	for err == nil {
		if err := checkResult(e.Spec(), r); err != nil {
			return nil, fmt.Errorf("step %d: %w", len(digests), err)
		}
		digests = append(digests, Digest(r))
		if r.Done() {
			if _, err := e.Step(0); err == nil {
				return nil, errors.New("a step after the end was accepted")
			}
			break
		}
		if len(digests) > steps {
			break
		}
		r, err = e.Step(choose(&r.Observation, rng))
	}
	return digests, err
}

func checkResult(spec *env.Spec, r *env.Result) error {
	i := spec.AgentIndex(r.Agent)
	if i < 0 {
		return fmt.Errorf("agent %q is not in the spec", r.Agent)
	}
	agent := &spec.Agents[i]
	if err := inBox(spec.Features, r.Vector); err != nil {
		return err
	}
	if err := inBox(agent.Features, r.Vector[:len(agent.Features)]); err != nil {
		return err
	}
	switch {
	case len(r.Mask) != spec.Actions || slices.Contains(r.Mask[agent.Actions:], true):
		return fmt.Errorf("the mask %v does not fit the action space", r.Mask)
	case r.Suggested < 0 || r.Suggested >= spec.Actions || !r.Mask[r.Suggested]:
		return fmt.Errorf("the suggested action %d is not legal", r.Suggested)
	case !finite(r.Reward):
		return fmt.Errorf("the reward is %v", r.Reward)
	}
	for i := range r.Transitions {
		if err := checkTransition(spec, &r.Transitions[i]); err != nil {
			return fmt.Errorf("transition %d: %w", i, err)
		}
	}
	return nil
}

func checkTransition(spec *env.Spec, t *env.Transition) error {
	i := spec.AgentIndex(t.Agent)
	if i < 0 {
		return fmt.Errorf("agent %q is not in the spec", t.Agent)
	}
	agent := &spec.Agents[i]
	aboutCandidate := agent.Candidates != nil && agent.Candidates.Transitions
	switch {
	case aboutCandidate != (t.Action == env.NoAction) || t.Action < env.NoAction || t.Action >= agent.Actions:
		return fmt.Errorf("action %d does not fit agent %s", t.Action, t.Agent)
	case !finite(t.Reward) || !(t.Discount >= 0 && t.Discount <= 1):
		return fmt.Errorf("the reward is %v and the discount %v", t.Reward, t.Discount)
	}
	if err := inBox(agent.TransitionFeatures(), t.Observation); err != nil || t.Discount == 0 {
		return err
	}
	i = spec.AgentIndex(t.NextAgent)
	if i < 0 {
		return fmt.Errorf("the next agent %q is not in the spec", t.NextAgent)
	}
	next := &spec.Agents[i]
	if !aboutCandidate && (len(t.NextMask) != next.Actions || !slices.Contains(t.NextMask, true)) {
		return fmt.Errorf("the next mask %v does not fit agent %s", t.NextMask, next.Name)
	}
	return inBox(next.TransitionFeatures(), t.NextObservation)
}

func inBox(box []env.Feature, vector []float32) error {
	if len(vector) != len(box) {
		return fmt.Errorf("an observation has %d numbers, and its box %d", len(vector), len(box))
	}
	for i, x := range vector {
		if f := &box[i]; !(x >= f.Low && x <= f.High) {
			return fmt.Errorf("feature %s is %v, outside its box of %v to %v", f.Name, x, f.Low, f.High)
		}
	}
	return nil
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// Digest hashes everything in a result, so that two episodes can be compared
// without being copied.
func Digest(r *env.Result) uint64 {
	data := appendView(nil, r.Agent, r.Vector, r.Mask)
	data = fmt.Append(data, r.Suggested, r.Reward, r.Terminated, r.Truncated, r.Replaced)
	for _, t := range r.Transitions {
		data = appendView(data, t.Agent, t.Observation, nil)
		data = fmt.Append(data, t.Action, t.Reward, t.Discount)
		data = appendView(data, t.NextAgent, t.NextObservation, t.NextMask)
	}
	if r.Labels != nil {
		data = fmt.Append(data, *r.Labels)
	}
	hash := fnv.New64a()
	hash.Write(data)
	return hash.Sum64()
}

func appendView(data []byte, agent string, vector []float32, mask []bool) []byte {
	data = append(data, agent...)
	for _, x := range vector {
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(x))
	}
	for _, legal := range mask {
		if legal {
			data = append(data, 1)
		} else {
			data = append(data, 0)
		}
	}
	return data
}
