package httpapi

import (
	"math/rand/v2"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/splitmix"
)

// member is one environment as a client sees it. An episode with options of its own is played on another instance.
type member struct {
	// base has the options of the URL.
	base *instance
	memberState
	// stepLimit, unless 0, truncates each episode, as Gymnasium's TimeLimit does.
	stepLimit int
	// last is nil before the first reset.
	last      *env.Result
	truncated env.Result
}

// memberState is what a snapshot needs beside the state of the instance.
type memberState struct {
	// variant is the instance of an episode that has options, and otherwise nil.
	variant *instance
	// seeds seeds an episode whose instance did not play the last one, and so has no stream to continue.
	seeds rand.PCG
	steps int
}

func (m *member) playing() *instance {
	if m.variant != nil {
		return m.variant
	}
	return m.base
}

// episodeStart is the beginning of an episode, before it takes the place of the last.
type episodeStart struct {
	memberState
	seed int64
	// first is nil until the instance has been reset.
	first *env.Result
}

// plan changes nothing. The variant is nil for an episode without options.
func (m *member) plan(seed int64, variant *instance) episodeStart {
	next := episodeStart{memberState: memberState{variant: variant, seeds: m.seeds}, seed: seed}
	switch {
	case seed != env.NoSeed:
		// The second word keeps this stream apart from the one that an environment makes of the same seed.
		next.seeds.Seed(splitmix.Mix(uint64(seed)), splitmix.Mix(maxSeed))
	case variant != m.variant:
		next.seed = int64(next.seeds.Uint64() % maxSeed)
	}
	return next
}

// begin leaves it to the caller to release the last variant.
func (m *member) begin(next episodeStart) (err error) {
	m.memberState = next.memberState
	if next.first == nil {
		next.first, err = m.playing().Reset(next.seed)
	}
	if err == nil {
		m.last = next.first
	}
	return err
}

func (m *member) step(action int) error {
	r, err := m.playing().Step(action)
	if err != nil {
		return err
	}
	m.steps++
	m.show(r)
	return nil
}

func (m *member) show(r *env.Result) {
	m.last = r
	if m.stepLimit > 0 && m.steps >= m.stepLimit {
		m.truncated = *r
		m.truncated.Truncated = true
		m.last = &m.truncated
	}
}
