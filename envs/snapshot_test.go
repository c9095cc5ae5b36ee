package envs_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/env/envtest"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// move is a step with some action, or a reset. At an episode's end a step resets without a seed.
type move struct {
	isReset bool
	number  int64
}

// searcher plays moves, and remembers those that led to its state.
type searcher struct {
	env  env.Env
	last *env.Result
	path []move
}

func (s *searcher) play(t *rapid.T, m move) {
	var err error
	switch {
	case m.isReset:
		s.last, err = s.env.Reset(m.number)
	case s.last.Done():
		s.last, err = s.env.Reset(env.NoSeed)
	default:
		s.last, err = s.env.Step(int(m.number) % len(s.last.Mask))
	}
	if err != nil {
		t.Fatal(err)
	}
	s.path = append(s.path, m)
}

// snapshotVariants returns the options of each preset, choice and switch, on generated requests and on a log.
func snapshotVariants(t *testing.T, id string) (variants []map[string]string) {
	rng := rand.New(rand.NewPCG(1, 1))
	var text strings.Builder
	text.WriteString("time,id,size,op\n")
	for i := range 1500 {
		key := rng.IntN(1 + rng.IntN(90))
		operation := []string{"get", "get", "get", "set", "delete"}[rng.IntN(5)]
		fmt.Fprintf(&text, "%d,%d,%d,%s\n", 600*i, key, (1+key%7)<<20, operation)
	}
	onLog := envcheck.OnTrace(id, envcheck.WriteLog(t, id, text.String()))
	d, _ := env.Lookup(id)
	changes := []map[string]string{
		{}, {"capacity": "40MiB"}, {"ttl": "9h"}, {"sample": "0.7"}, {"shuffle_every": "50"}, {"link_variation": "1"},
		{"episode_requests": "400"},
	}
	for _, preset := range d.Presets {
		changes = append(changes, preset.Options)
	}
	for _, o := range d.Options {
		for _, value := range append([]string{"true"}, o.Choices...) {
			if value != o.Default {
				changes = append(changes, map[string]string{o.Name: value})
			}
		}
	}
	for _, change := range changes {
		for _, base := range []map[string]string{envcheck.Small(id), onLog} {
			options := experiment.MergeSettings(base, change)
			if _, err := env.Make(id, options); err == nil {
				variants = append(variants, options)
			}
		}
	}
	return variants
}

// The independent answer is a new instance, which plays only the moves that led to a state.
func TestARestoredSnapshotGivesTheSameSteps(t *testing.T) {
	for _, id := range env.IDs() {
		variants := snapshotVariants(t, id)
		t.Run(id, func(t *testing.T) {
			turn := 0
			rapid.Check(t, func(r *rapid.T) {
				options := variants[turn%len(variants)]
				turn++
				r.Logf("options: %v", options)
				searchAndCompare(r, envcheck.Make(t, id, options), envcheck.Make(t, id, options))
			})
			if turn < len(variants) {
				t.Errorf("only %d of %d variants were tried", turn, len(variants))
			}
		})
	}
}

func searchAndCompare(t *rapid.T, e, fresh env.Env) {
	type saved struct {
		snapshot env.Snapshot
		path     []move
	}
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1))
	s := searcher{env: e}
	s.play(t, move{isReset: true, number: 1})
	var snapshots []saved
	for range 6 {
		for range rng.IntN(300) {
			s.play(t, move{number: rng.Int64()})
		}
		snapshot, err := e.(env.Snapshotter).Snapshot()
		if err != nil {
			t.Fatal(err)
		}
		snapshots = append(snapshots, saved{snapshot, slices.Clone(s.path)})
		if rng.IntN(3) == 0 {
			s.play(t, move{isReset: true, number: rng.Int64N(9) - 1})
		}
		for range rng.IntN(300) {
			s.play(t, move{number: rng.Int64()})
		}
		chosen := snapshots[rng.IntN(len(snapshots))]
		s.path = slices.Clone(chosen.path)
		s.last, err = chosen.snapshot.Restore()
		if err != nil {
			t.Fatal(err)
		}
	}
	replayed := searcher{env: fresh}
	for _, m := range s.path {
		replayed.play(t, m)
	}
	for step := range 300 {
		if envtest.Digest(s.last) != envtest.Digest(replayed.last) {
			t.Fatalf("step %d after the restore differs", step)
		}
		m := move{number: rng.Int64()}
		s.play(t, m)
		replayed.play(t, m)
	}
	if !maps.Equal(e.Metrics(), fresh.Metrics()) {
		t.Fatalf("the metrics are %v, and should be %v", e.Metrics(), fresh.Metrics())
	}
}

func TestThereIsNoSnapshotBeforeAReset(t *testing.T) {
	for _, id := range env.IDs() {
		_, err := envcheck.Make(t, id, envcheck.Small(id)).(env.Snapshotter).Snapshot()
		if !errors.Is(err, env.ErrInvalid) {
			t.Errorf("%s: got %v", id, err)
		}
	}
}

func TestASnapshotDoesNotCopyTheRequests(t *testing.T) {
	bytesOn := func(id string, rounds int) int64 {
		var round strings.Builder
		for key := range 100 {
			fmt.Fprintf(&round, "%d,%d\n", key, 1<<20)
		}
		path := envcheck.WriteLog(t, id, "id,size\n"+strings.Repeat(round.String(), rounds))
		e := envcheck.Make(t, id, envcheck.OnTrace(id, path))
		envcheck.Reset(t, e)
		snapshot, err := e.(env.Snapshotter).Snapshot()
		if err != nil {
			t.Fatal(err)
		}
		return snapshot.Bytes()
	}
	for _, id := range env.IDs() {
		short, long := bytesOn(id, 300), bytesOn(id, 1200)
		if short == 0 || long > short+short/10 {
			t.Errorf("%s: %d bytes on a short log, and %d on a long one with the same objects", id, short, long)
		}
	}
}
