package httpapi

import (
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/env"
)

// batch steps its environments as [env.Batch] does, but on several cores, and can reset only
// some of them.
type batch struct {
	envs    []env.Env
	results []*env.Result
	pool    workerPool
}

func newBatch(envs []env.Env) *batch {
	return &batch{envs: envs, results: make([]*env.Result, len(envs))}
}

// reset leaves out the environments that the request masks. They show their last observation
// again, without its reward and transitions.
func (b *batch) reset(r *request) ([]*env.Result, error) {
	n := len(b.envs)
	if r.seeds != nil && len(r.seeds) != n || r.mask != nil && len(r.mask) != n {
		return nil, env.Invalidf("a list of seeds or a reset_mask needs an entry for each of the %d environments", n)
	}
	if slices.Contains(b.results, nil) && slices.Contains(r.mask, false) {
		return nil, failf(codeExecution, "no episode is running; reset every environment first")
	}
	return b.each(func(i int) (*env.Result, error) {
		last, seed := b.results[i], r.seedFor(i)
		if r.mask != nil && !r.mask[i] {
			kept := env.Result{Observation: last.Observation, Terminated: last.Terminated, Truncated: last.Truncated}
			kept.Labels = last.Labels
			return &kept, nil
		}
		if last == nil && seed == env.NoSeed {
			seed = int64(i)
		}
		return b.envs[i].Reset(seed)
	})
}

// step resets an environment whose episode is over. If any action is outside the space, none moves.
func (b *batch) step(actions []int) ([]*env.Result, error) {
	if len(actions) != len(b.envs) {
		return nil, env.Invalidf("got %d actions for %d environments; send one for each", len(actions), len(b.envs))
	}
	space := b.envs[0].Spec().Actions
	for i, action := range actions {
		if (action < 0 || action >= space) && !b.results[i].Done() {
			return nil, env.Invalidf("environment %d: action %d is outside the space; use 0 to %d", i, action, space-1)
		}
	}
	return b.each(func(i int) (*env.Result, error) {
		if b.results[i].Done() {
			return b.envs[i].Reset(env.NoSeed)
		}
		return b.envs[i].Step(actions[i])
	})
}

func (b *batch) each(play func(i int) (*env.Result, error)) ([]*env.Result, error) {
	return b.results, b.pool.run(len(b.envs), func(i int) error {
		r, err := play(i)
		if err != nil {
			return fmt.Errorf("environment %d: %w", i, err)
		}
		b.results[i] = r
		return nil
	})
}
