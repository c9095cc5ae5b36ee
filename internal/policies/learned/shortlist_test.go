package learned

import (
	"slices"
	"testing"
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
