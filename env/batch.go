package env

import (
	"fmt"
	"math"
)

// Batch steps several instances of one environment together.
//
// It follows Gymnasium's next-step autoreset: on the step after an episode
// ends, that instance ignores its action and returns the first observation of
// its next episode, with a reward of 0.
type Batch struct {
	envs    []Env
	results []*Result
}

// MakeBatch builds n instances of a registered environment.
func MakeBatch(id string, options map[string]string, n int) (*Batch, error) {
	if n < 1 {
		return nil, Invalidf("a batch needs at least 1 environment, not %d", n)
	}
	b := &Batch{envs: make([]Env, n), results: make([]*Result, n)}
	for i := range b.envs {
		var err error
		b.envs[i], err = Make(id, options)
		if err != nil {
			return nil, err
		}
	}
	return b, nil
}

// Len returns the number of instances.
func (b *Batch) Len() int { return len(b.envs) }

// Spec describes each instance.
func (b *Batch) Spec() *Spec { return b.envs[0].Spec() }

// Metrics scores the current episode of instance i.
func (b *Batch) Metrics(i int) map[string]float64 { return b.envs[i].Metrics() }

// Reset starts an episode everywhere, with seed+i in instance i. With NoSeed
// each continues its own stream; a new batch then starts from seed 0.
func (b *Batch) Reset(seed int64) ([]*Result, error) {
	if seed == NoSeed && b.results[0] == nil {
		seed = 0
	}
	if seed < NoSeed || seed > math.MaxInt64-int64(len(b.envs)) {
		return nil, Invalidf("seed %d is out of range; use 0 to 2^62", seed)
	}
	for i, e := range b.envs {
		own := seed
		if seed != NoSeed {
			own += int64(i)
		}
		var err error
		b.results[i], err = e.Reset(own)
		if err != nil {
			return nil, fmt.Errorf("environment %d: %w", i, err)
		}
	}
	return b.results, nil
}

// Step plays one action in each instance. If any is outside the space, no
// instance moves.
func (b *Batch) Step(actions []int) ([]*Result, error) {
	if len(actions) != len(b.envs) {
		return nil, Invalidf("got %d actions for %d environments; send one for each", len(actions), len(b.envs))
	}
	space := b.Spec().Actions
	for i, a := range actions {
		if b.results[i] == nil {
			return nil, Invalidf("no episode is running; reset first")
		}
		if (a < 0 || a >= space) && !b.results[i].Done() {
			return nil, Invalidf("environment %d: action %d is outside the space; use 0 to %d", i, a, space-1)
		}
	}
	for i, e := range b.envs {
		var err error
		if b.results[i].Done() {
			b.results[i], err = e.Reset(NoSeed)
		} else {
			b.results[i], err = e.Step(actions[i])
		}
		if err != nil {
			return nil, fmt.Errorf("environment %d: %w", i, err)
		}
	}
	return b.results, nil
}
