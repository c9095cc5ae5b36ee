// Package envtest checks that an environment keeps the contract of package env.
package envtest

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/cachegym/cachegym/env"
)

// Config tunes [Check]. Its zero value works.
type Config struct {
	// Steps is how many steps each check plays. The default is 2,000.
	Steps int
	// Allocates skips the check that a warm step allocates nothing, which an
	// environment behind a network cannot pass.
	Allocates bool
}

// Run checks a registered environment, alone and in a batch, and fails t for
// each breach.
func Run(t testing.TB, id string, options map[string]string) {
	t.Helper()
	build := func() (env.Env, error) { return env.Make(id, options) }
	if err := errors.Join(Check(build, Config{}), checkBatch(id, options)); err != nil {
		t.Errorf("%s %v: %v", id, options, err)
	}
}

// Check plays the environments that build returns, and reports every way in
// which they break the contract. It counts the allocations of the whole
// process, so nothing else may run meanwhile.
func Check(build func() (env.Env, error), config Config) error {
	if config.Steps == 0 {
		config.Steps = 2000
	}
	checks := []struct {
		promise string
		check   func(a, b env.Env, config Config) error
	}{
		{"the same seed gives the same episode", checkSeeds},
		{"a random workload varies", checkVariety},
		{"a reset environment equals a new one", checkReset},
		{"a bad action changes nothing", checkBadActions},
		{"a masked action becomes the suggested one", checkMasks},
		{"a restored snapshot gives the same steps", checkSnapshots},
		{"a warm step allocates nothing", checkAllocations},
	}
	var breaches []error
	for _, c := range checks {
		a, errA := build()
		b, errB := build()
		if err := errors.Join(errA, errB); err != nil {
			return err
		}
		if err := c.check(a, b, config); err != nil {
			breaches = append(breaches, fmt.Errorf("%s: %w", c.promise, err))
		}
	}
	return errors.Join(breaches...)
}

func checkSeeds(a, b env.Env, config Config) error {
	return samePlay(a, b, config.Steps, randomLegal, randomLegal)
}

func checkReset(used, fresh env.Env, config Config) error {
	if _, err := record(used, 99, config.Steps/2+1, randomLegal); err != nil {
		return err
	}
	return samePlay(used, fresh, config.Steps, randomLegal, randomLegal)
}

func checkVariety(e, _ env.Env, config Config) error {
	if e.Spec().FixedRequests {
		return nil
	}
	var episodes [][]uint64
	for _, seed := range []int64{1, env.NoSeed, 2} {
		digests, err := record(e, seed, config.Steps, randomLegal)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(episodes, func(d []uint64) bool { return slices.Equal(d, digests) }) {
			return fmt.Errorf("the episode after Reset(%d) repeats an earlier one", seed)
		}
		episodes = append(episodes, digests)
	}
	return nil
}

func checkBadActions(a, b env.Env, config Config) error {
	if _, err := a.Step(0); err == nil {
		return errors.New("a step before the first reset was accepted")
	}
	var accepted error
	pester := func(o *env.Observation, rng *rand.Rand) int {
		action := randomLegal(o, rng)
		for _, bad := range []int{-1, a.Spec().Actions} {
			if _, err := a.Step(bad); err == nil {
				accepted = fmt.Errorf("action %d was accepted", bad)
			}
		}
		return action
	}
	err := samePlay(a, b, config.Steps, pester, randomLegal)
	return errors.Join(accepted, err)
}

func checkMasks(a, b env.Env, config Config) error {
	ra, errA := a.Reset(1)
	_, errB := b.Reset(1)
	for step := 0; errA == nil && errB == nil && step < config.Steps && !ra.Done(); step++ {
		suggested := ra.Suggested
		action := slices.Index(ra.Mask, false)
		masked := action >= 0
		if !masked {
			action = suggested
		}
		var rb *env.Result
		ra, errA = a.Step(action)
		rb, errB = b.Step(suggested)
		if errA != nil || errB != nil {
			break
		}
		if ra.Replaced != masked || rb.Replaced {
			return fmt.Errorf("step %d: Replaced is wrong", step)
		}
		unflagged := *ra
		unflagged.Replaced = false
		if Digest(&unflagged) != Digest(rb) {
			return fmt.Errorf("step %d differs", step)
		}
	}
	return errors.Join(errA, errB)
}

// checkSnapshots lets one environment stray into another episode and come back.
func checkSnapshots(a, b env.Env, config Config) error {
	snapshotter, hasSnapshots := a.(env.Snapshotter)
	if !hasSnapshots {
		return nil
	}
	const stepsBefore = 20
	_, errA := record(a, 1, stepsBefore, randomLegal)
	want, errB := record(b, 1, stepsBefore, randomLegal)
	snapshot, err := snapshotter.Snapshot()
	if err := cmp.Or(errA, errB, err); err != nil {
		return err
	}
	if _, err := record(a, 2, config.Steps/4, randomLegal); err != nil {
		return err
	}
	r, err := snapshot.Restore()
	digest := want[len(want)-1]
	for step := 0; err == nil && step < config.Steps/4; step++ {
		if Digest(r) != digest {
			return fmt.Errorf("step %d after the restore differs", step)
		}
		if r.Done() {
			break
		}
		action := r.Suggested
		r, err = b.Step(action)
		if err == nil {
			digest = Digest(r)
			r, err = a.Step(action)
		}
	}
	return err
}

// checkAllocations plays an episode twice, so that the second time every table
// has already grown.
func checkAllocations(e, _ env.Env, config Config) error {
	if config.Allocates {
		return nil
	}
	var before, after runtime.MemStats
	steps := 0
	for range 2 {
		rng := rand.New(rand.NewPCG(1, 1))
		r, err := e.Reset(1)
		runtime.ReadMemStats(&before)
		for steps = 0; err == nil && steps < config.Steps && !r.Done(); steps++ {
			r, err = e.Step(randomLegal(&r.Observation, rng))
		}
		runtime.ReadMemStats(&after)
		if err != nil {
			return err
		}
	}
	// The runtime's own threads allocate now and then.
	if n := after.Mallocs - before.Mallocs; n > uint64(8+steps/200) {
		return fmt.Errorf("%d allocations in %d steps", n, steps)
	}
	return nil
}

// samePlay plays a seeded episode and the one after it on both environments.
func samePlay(a, b env.Env, steps int, actA, actB chooser) error {
	for _, seed := range []int64{1, env.NoSeed} {
		digestsA, errA := record(a, seed, steps, actA)
		digestsB, errB := record(b, seed, steps, actB)
		if err := cmp.Or(errA, errB); err != nil {
			return err
		}
		if !slices.Equal(digestsA, digestsB) {
			return fmt.Errorf("the episodes after Reset(%d) differ", seed)
		}
		if ma, mb := a.Metrics(), b.Metrics(); !maps.Equal(ma, mb) {
			return fmt.Errorf("the metrics differ: %v and %v", ma, mb)
		}
	}
	return nil
}

func checkBatch(id string, options map[string]string) error {
	const size, steps, seed = 3, 1500, 7
	batch, err := env.MakeBatch(id, options, size)
	if err != nil {
		return err
	}
	singles, own := make([]env.Env, size), make([]*env.Result, size)
	for i := range singles {
		singles[i], err = env.Make(id, options)
		if err != nil {
			return err
		}
		own[i], err = singles[i].Reset(seed + int64(i))
		if err != nil {
			return err
		}
	}
	rng, actions := rand.New(rand.NewPCG(1, 1)), make([]int, size)
	results, err := batch.Reset(seed)
	for step := 0; err == nil && step < steps; step++ {
		for i, e := range singles {
			if Digest(results[i]) != Digest(own[i]) {
				return fmt.Errorf("a batch equals its single environments: number %d differs at step %d", i, step)
			}
			actions[i] = randomLegal(&own[i].Observation, rng)
			if own[i].Done() {
				own[i], err = e.Reset(env.NoSeed)
			} else {
				own[i], err = e.Step(actions[i])
			}
			if err != nil {
				return err
			}
		}
		results, err = batch.Step(actions)
	}
	return err
}
