package slots

import (
	"slices"
	"testing"

	"github.com/cachegym/cachegym/internal/policies/reuse"
)

func TestAVictimsNeighboursAreAmongTheNextCandidates(t *testing.T) {
	const capacity, victim = 1000, 500
	for _, set := range []*FeatureSet{Compact, Rich} {
		c := newKeyedCache(t, set, reuse.Config{Capacity: capacity})
		c.victim = func() Handle { return c.handle(victim) }
		for key := range uint64(capacity + 1) {
			c.get(key, 1)
		}
		c.Request(None, capacity+1, 1, 1)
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
	c := newKeyedCache(t, Compact, reuse.Config{Capacity: capacity})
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

func TestTheRunnersUpAreAmongTheNextCandidates(t *testing.T) {
	const capacity = 1000
	c := newKeyedCache(t, Rich, reuse.Config{Capacity: capacity})
	features := make([]float32, c.config.Places()*len(Rich.List))
	allowed := make([]bool, c.config.Places())
	var earlier []Handle
	c.victim = func() Handle {
		candidates := c.Candidates(features, allowed)
		for _, kept := range candidates[Rich.ruledPlaces():][:3] {
			if earlier != nil && !slices.Contains(earlier, kept) {
				t.Fatalf("the candidates were %v, and are now %v", earlier, candidates)
			}
		}
		earlier = slices.Clone(candidates)
		return candidates[len(candidates)-1]
	}
	for key := range uint64(2 * capacity) {
		c.get(key, 1)
	}
}

func TestThreeDrawsAreAllFreshWithACapacityInBytes(t *testing.T) {
	for _, test := range []struct {
		config Config
		want   int
	}{
		{Config{Draws: 3}, 1}, {Config{Draws: 3, Core: reuse.Config{Sized: true}}, 0}, {Config{Draws: 13, Core: reuse.Config{Sized: true}}, 3},
	} {
		if got := runnersUpFor(&test.config); got != test.want {
			t.Errorf("%+v has %d runners-up, want %d", test.config, got, test.want)
		}
	}
}
