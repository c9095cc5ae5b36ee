package slots

import (
	"math/rand/v2"
	"testing"

	"github.com/cachegym/cachegym/internal/numeric/zipf"
	"github.com/cachegym/cachegym/internal/policies/reuse"
)

// newCacheInRounds counts the rounds that its chooser plays.
func newCacheInRounds(t *testing.T, set *FeatureSet, config reuse.Config, rounds *int) *keyedCache {
	c := newKeyedCache(t, set, config)
	chooser := NewChooser(c.Policy, pretrained(t, set), func([]Handle) { *rounds++ })
	c.victim = func() Handle {
		victim := chooser.Victim()
		if !c.Cached(victim) {
			t.Fatalf("the victim %d is not cached", victim)
		}
		return victim
	}
	return c
}

func TestRoundsMissAboutAsSeldomAsSingleEvictions(t *testing.T) {
	const capacity, requests = 4 * objectsPerVictim, 150_000
	keys := func() func() uint64 {
		law := zipf.New(20*capacity, 0.9)
		rng := rand.New(rand.NewPCG(3, 3))
		return func() uint64 { return uint64(law.Draw(rng)) }
	}
	forEachSet(t, func(t *testing.T, set *FeatureSet) {
		config := reuse.Config{Capacity: capacity, History: 4}
		rounds := 0
		got := newCacheInRounds(t, set, config, &rounds).missRatio(requests, keys())
		want := newKeyedCache(t, set, config).missRatio(requests, keys())
		if got > 1.02*want || (rounds == 0) != (set == Basic) {
			t.Errorf("the miss ratio is %v in %d rounds, and %v without", got, rounds, want)
		}
	})
}

func TestAChosenVictimIsKeptByARequestAndSkippedAfterARemoval(t *testing.T) {
	const capacity = 8 * objectsPerVictim
	c := newKeyedCache(t, Compact, reuse.Config{Capacity: capacity, History: 4})
	var chosen []Handle
	chooser := NewChooser(c.Policy, pretrained(t, Compact), func(victims []Handle) { chosen = victims })
	c.victim = chooser.Victim
	for key := range uint64(capacity + 1) {
		c.get(key, 1)
	}
	// The first of the round has gone.
	requested, removed, next := c.keys[chosen[1]], chosen[2], c.keys[chosen[3]]
	c.get(requested, 1)
	c.Remove(removed)
	c.get(capacity+1, 1)
	c.get(capacity+2, 1)
	if !c.Cached(c.handle(requested)) || c.Cached(c.handle(next)) || c.Len() != capacity {
		t.Errorf("of %d objects, the requested one is cached: %v, and the next in turn: %v",
			c.Len(), c.Cached(c.handle(requested)), c.Cached(c.handle(next)))
	}
}
