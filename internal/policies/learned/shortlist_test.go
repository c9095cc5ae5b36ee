package learned

import (
	"cmp"
	"slices"
	"testing"

	"github.com/cachegym/cachegym/internal/policies/inference"
)

func TestAVictimsNeighboursAreAmongTheNextCandidates(t *testing.T) {
	const capacity, victim = 1000, 500
	for _, set := range []*FeatureSet{Compact, Rich} {
		c := newKeyedCache(t, Config{Features: set, Capacity: capacity})
		c.victim = func() Handle { return c.handle(victim) }
		for key := range uint64(capacity + 1) {
			c.get(key, 1)
		}
		c.Request(None, capacity+1, 1)
		c.drawShortlist()
		for _, key := range []uint64{0, victim - 1, victim + 1, capacity} {
			if !slices.Contains(c.shortlist, c.handle(key)) {
				t.Errorf("%s: key %d is not a candidate", set.Name, key)
			}
		}
	}
}

// Random draws would need about seven rounds to reach every one of 1,000 objects.
func TestTheSweepReachesEveryObjectInTwoRounds(t *testing.T) {
	const capacity = 1000
	c := newKeyedCache(t, Config{Features: Compact, Capacity: capacity})
	for key := range uint64(capacity) {
		c.get(key, 1)
	}
	seen := map[Handle]bool{}
	for range 2 * capacity {
		seen[c.shortlister.(*sweepShortlister).sweep.next()] = true
	}
	if len(seen) != capacity {
		t.Errorf("it reached %d", len(seen))
	}
}

// The agent here evicts by a feature that the rough values do not read, so only imitation can find its next victim.
func TestTheRunnerUpIsAmongTheNextCandidates(t *testing.T) {
	const capacity, lessons, trials = 1000, 20_000, 1000
	c := newKeyedCache(t, Config{Features: Compact, Capacity: capacity, Draws: 3})
	width := len(Compact.List)
	age := inference.IndexOf(Compact.List, "age")
	features := make([]float32, c.config.Places()*width)
	allowed := make([]bool, c.config.Places())
	var runnerUp Handle
	var evictions, kept int
	c.victim = func() Handle {
		candidates := c.Candidates(features, allowed)
		evictions++
		if evictions > lessons && candidates[Compact.ruledPlaces] == runnerUp {
			kept++
		}
		youngestFirst := slices.Clone(candidates)
		slices.SortFunc(youngestFirst, func(a, b Handle) int {
			return cmp.Compare(
				features[slices.Index(candidates, a)*width+age], features[slices.Index(candidates, b)*width+age])
		})
		youngestFirst = slices.Compact(youngestFirst)
		runnerUp = youngestFirst[1]
		return youngestFirst[0]
	}
	for key := range uint64(capacity + lessons + trials) {
		c.get(key, 1)
	}
	// A blind guess would be right one time in six.
	if kept < trials/2 {
		t.Errorf("it was kept in %d of %d evictions", kept, trials)
	}
}
