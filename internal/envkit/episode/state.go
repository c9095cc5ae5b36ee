// Package episode holds the bookkeeping that every built-in environment shares:
// seeding, checking actions and owning the memory behind a step's result.
package episode

import (
	"context"
	"math/rand/v2"
	"sync/atomic"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/pcg"
	"github.com/cachegym/cachegym/internal/numeric/splitmix"
)

// State is the part of an environment that faces its caller.
type State struct {
	Result env.Result
	// Rand is for the environment's own random choices. It is apart from the workload's,
	// so that no action can change which requests arrive.
	Rand *rand.Rand
	// Choices is the source of Rand.
	Choices pcg.Source

	spec    *env.Spec
	seeds   rand.PCG
	running bool
	// episode tells the present one from all others of the process.
	episode uint64
	floats  []float32
	masks   []bool
	// served and requests count the episode's, for other goroutines to read.
	served, requests atomic.Int64
	ctx              context.Context
	// stopped is the context's error, once ReportProgress has seen it.
	stopped error
}

// episodes counts those that have begun.
var episodes atomic.Uint64

// ReportProgress records how many of the episode's requests have been served, and whether the
// environment is still wanted. Most calls do nothing, so it may be called for each request.
func (s *State) ReportProgress(served, requests int) {
	const requestsPerReport = 256
	if served%requestsPerReport == 0 {
		s.storeProgress(served, requests)
	}
}

func (s *State) storeProgress(served, requests int) {
	s.served.Store(int64(served))
	s.requests.Store(int64(requests))
	s.stopped = s.ctx.Err()
}

// Stopped reports that the environment's context has ended. A loop over requests must then
// end as if they had run out.
func (s *State) Stopped() bool { return s.stopped != nil }

// Outcome returns what a Reset or a Step returns: the result, unless the work was stopped.
func (s *State) Outcome() (*env.Result, error) {
	if s.stopped != nil {
		return nil, s.stopped
	}
	return &s.Result, nil
}

// EpisodeShare returns how much of the episode is done. Any goroutine may call it.
func (s *State) EpisodeShare() float64 {
	return min(1, Ratio(float64(s.served.Load()), float64(s.requests.Load())))
}

// NewState returns the state of an environment that has not been reset.
func NewState(ctx context.Context, spec *env.Spec) *State {
	s := &State{spec: spec, ctx: ctx}
	s.seeds.Seed(splitmix.Mix(0), 0)
	s.Rand = rand.New(&s.Choices)
	return s
}

// Spec returns the environment's spec.
func (s *State) Spec() *env.Spec { return s.spec }

// Reseed moves on to the next episode's random streams without starting that episode,
// and returns the seed of its workload. Baselines that bypass Step call it to
// see the requests that an agent would.
func (s *State) Reseed(seed int64) (uint64, error) {
	if seed < env.NoSeed {
		return 0, env.Invalidf("seed %d is negative; use 0 or more", seed)
	}
	if seed != env.NoSeed {
		s.seeds.Seed(splitmix.Mix(uint64(seed)), 0)
	}
	s.running = false
	s.episode = episodes.Add(1)
	s.served.Store(0)
	s.Choices.Seed(s.seeds.Uint64(), s.seeds.Uint64())
	return s.seeds.Uint64(), nil
}

// Begin starts an episode with a blank result and returns its workload's seed.
func (s *State) Begin(seed int64) (uint64, error) {
	workload, err := s.Reseed(seed)
	if err != nil {
		return 0, err
	}
	r := &s.Result
	if r.Vector == nil {
		r.Vector = make([]float32, len(s.spec.Features))
		r.Mask = make([]bool, s.spec.Actions)
	}
	s.Idle()
	s.clearOutcome()
	r.Truncated, s.running = false, true
	return workload, nil
}

// Idle shows the observation of a step with nothing to decide: the first agent
// acts, every feature is as near 0 as its box allows, and only action 0 is legal.
func (s *State) Idle() {
	r := &s.Result
	s.Turn(0)
	for i, f := range s.spec.Agents[0].Features {
		r.Vector[i] = min(max(0, f.Low), f.High)
	}
	r.Mask[0], r.Suggested = true, 0
}

// Turn gives the move to an agent, with a zero vector and nothing legal.
func (s *State) Turn(agent int) {
	r := &s.Result
	clear(r.Vector)
	clear(r.Mask)
	r.Agent = s.spec.Agents[agent].Name
	if len(s.spec.Agents) > 1 {
		r.Vector[len(r.Vector)-1] = float32(agent)
	}
}

// Accept checks an action and returns the one to play. On an error nothing has
// changed.
func (s *State) Accept(action int) (int, error) {
	r := &s.Result
	if !s.running || uint(action) >= uint(len(r.Mask)) {
		return 0, s.actionError(action)
	}
	s.clearOutcome()
	if !r.Mask[action] {
		r.Replaced = true
		return r.Suggested, nil
	}
	return action, nil
}

func (s *State) actionError(action int) error {
	if !s.running {
		return env.Invalidf("no episode is running; reset first")
	}
	return env.Invalidf("action %d is outside the space; use 0 to %d", action, s.spec.Actions-1)
}

func (s *State) clearOutcome() {
	r := &s.Result
	r.Reward = 0
	r.Replaced = false
	r.Transitions = r.Transitions[:0]
	s.floats, s.masks = s.floats[:0], s.masks[:0]
}

// Truncate ends the episode.
func (s *State) Truncate() { s.Result.Truncated, s.running = true, false }

// EmitTransition adds a transition to the result. Its slices must stay as they are until
// the next step; Keep and KeepMask make copies that do.
func (s *State) EmitTransition(t env.Transition) {
	if t.Discount == 0 {
		t.NextAgent = ""
		t.NextObservation = nil
		t.NextMask = nil
	}
	s.Result.Transitions = append(s.Result.Transitions, t)
}

// EmitBlankTransition adds a blank transition for the caller to fill in at once. On a hot path that
// avoids the copies that EmitTransition makes. The Next fields must stay empty if the discount is 0.
func (s *State) EmitBlankTransition() *env.Transition {
	s.Result.Transitions = append(s.Result.Transitions, env.Transition{})
	return &s.Result.Transitions[len(s.Result.Transitions)-1]
}

// Keep returns a copy that lasts until the next step.
func (s *State) Keep(vector []float32) []float32 {
	start := len(s.floats)
	s.floats = append(s.floats, vector...)
	return s.floats[start:len(s.floats):len(s.floats)]
}

// KeepMask returns a copy that lasts until the next step.
func (s *State) KeepMask(mask []bool) []bool {
	start := len(s.masks)
	s.masks = append(s.masks, mask...)
	return s.masks[start:len(s.masks):len(s.masks)]
}

// Ratio returns a/b, or 0 when b is 0.
func Ratio(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}
