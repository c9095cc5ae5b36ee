package slots

import (
	"math/rand/v2"
	"os"
	"testing"

	"github.com/cachegym/cachegym/internal/numeric/zipf"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/reuse"
)

// keyedCache is the least shell around the policy.
type keyedCache struct {
	*Policy
	handles map[uint64]Handle
	keys    map[Handle]uint64
	victim  func() Handle
}

// newKeyedCache evicts by a pretrained network, under the guard.
func newKeyedCache(t testing.TB, set *FeatureSet, config reuse.Config) *keyedCache {
	c := &keyedCache{handles: map[uint64]Handle{}, keys: map[Handle]uint64{}}
	config.Forget = func(handle Handle) {
		delete(c.handles, c.keys[handle])
		delete(c.keys, handle)
	}
	c.Policy = New(Config{Core: config, Features: set, Draws: 16, Guard: true})
	network := pretrained(t, set)
	c.victim = func() Handle { return c.Victim(network) }
	return c
}

// pretrained returns the shipped network, or for the basic features the one that release 0.1.0 shipped.
func pretrained(t testing.TB, set *FeatureSet) *inference.Network {
	t.Helper()
	content := set.Start
	if set == Basic {
		content, _ = os.ReadFile("testdata/v1-start.safetensors")
	}
	network, err := set.LoadNetwork(content, EnvID)
	if err != nil {
		t.Fatal(err)
	}
	return network
}

func forEachSet(t *testing.T, test func(*testing.T, *FeatureSet)) {
	for _, set := range FeatureSets {
		t.Run(set.Name, func(t *testing.T) { test(t, set) })
	}
}

func (c *keyedCache) handle(key uint64) Handle { return c.handles[key] }

func (c *keyedCache) makeRoom() {
	for c.NeedsRoom() {
		c.Evict(c.victim())
	}
}

func (c *keyedCache) get(key uint64, bytes int64) bool { return c.getAtCost(key, bytes, 1) }

func (c *keyedCache) getAtCost(key uint64, bytes int64, cost float64) bool {
	handle, hit := c.Request(c.handle(key), key, bytes, cost)
	c.handles[key] = handle
	c.keys[handle] = key
	c.makeRoom()
	return hit
}

func (c *keyedCache) missRatio(requests int, next func() uint64) float64 {
	misses := 0
	for range requests {
		if !c.get(next(), 1) {
			misses++
		}
	}
	return float64(misses) / float64(requests)
}

// steadyKeys follows one Zipf law for ever.
func steadyKeys() func() uint64 {
	law := zipf.New(5000, 0.9)
	rng := rand.New(rand.NewPCG(2, 2))
	return func() uint64 { return uint64(law.Draw(rng)) }
}
