package experiment

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// setOfLoops has a trace of each length, which loops over 10 keys. LRU with 4 slots misses every request, so that
// all but the first 4 of an episode take a step.
func setOfLoops(t *testing.T, options settings, lengths ...int) *traceSet {
	var paths []string
	for _, length := range lengths {
		var keys strings.Builder
		for i := range length {
			fmt.Fprintln(&keys, i%10)
		}
		paths = append(paths, envcheck.WriteFile(t, "loop.txt", keys.String()))
	}
	d, err := env.Lookup("slotcache-v0")
	must(t, err)
	e, err := makeForTraining(d, MergeSettings(options, settings{"trace": TraceList(paths), "capacity": "4"}), nil)
	must(t, err)
	return e.(*traceSet)
}

// playTurn returns the member that played an episode, and its steps.
func playTurn(t *testing.T, mix *traceMix, seed int64) (member, steps int) {
	envcheck.Play(t, mix, seed, func(o *env.Observation) int {
		steps++
		return o.Suggested
	})
	return mix.playing, steps
}

func TestALongTraceSharesTheStepsAndGoesOnWhereItStopped(t *testing.T) {
	set := setOfLoops(t, nil, 1000, 24, 154)
	mix := mixForSteps(set, 300)
	for round, want := range []map[int]int{{0: 100, 1: 20, 2: 100}, {0: 100, 1: 20, 2: 50}, {0: 100, 1: 20, 2: 100}} {
		got := map[int]int{}
		for turn := range 3 {
			member, steps := playTurn(t, mix, int64(3*round+turn))
			got[member] += steps
		}
		if !maps.Equal(got, want) {
			t.Errorf("round %d has the steps %v, want %v", round, got, want)
		}
	}
	// That is the 4 that filled the cache, one for each step, and one that waits.
	if got := set.members[0].Metrics()["requests"]; got != 305 {
		t.Errorf("the long trace has reached request %v, want 305", got)
	}
}

func TestOnePassMixesEachTracesStretchesAsTheSeedSays(t *testing.T) {
	order := func(seed int64) (members []int) {
		mix := mixForOnePass(setOfLoops(t, settings{"episode_requests": "50"}, 500, 30, 220))
		for episode := range mix.round {
			member, _ := playTurn(t, mix, seed+int64(episode))
			members = append(members, member)
		}
		return members
	}
	first := order(1)
	want := slices.Concat(slices.Repeat([]int{0}, 10), []int{1}, slices.Repeat([]int{2}, 5))
	if !slices.Equal(slices.Sorted(slices.Values(first)), want) || slices.IsSorted(first) {
		t.Errorf("the episodes are of the traces %v, want a shuffle of %v", first, want)
	}
	if !slices.Equal(order(1), first) || slices.Equal(order(100), first) {
		t.Errorf("seed 1 gave %v and %v, and seed 100 %v", first, order(1), order(100))
	}
}

func TestATraceListKeepsOddNamesWhole(t *testing.T) {
	var paths []string
	for _, name := range []string{"a,b.csv", "plain.csv", " spaced, too.csv"} {
		paths = append(paths, envcheck.WriteFile(t, name, "1\n"))
	}
	if got := splitTraceList(TraceList(paths)); !slices.Equal(got, paths) {
		t.Errorf("got %q, want %q", got, paths)
	}
	other := filepath.Join(t.TempDir(), "other.csv")
	want := []string{paths[0], paths[1], other}
	if got := splitTraceList(TraceList([]string{paths[0], paths[1] + "," + other})); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
