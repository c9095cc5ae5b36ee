package learned

import (
	"math/rand/v2"
	"testing"

	"github.com/cachegym/cachegym/internal/numeric/zipf"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

// keyedCache is the shell that a live cache would put around the policy.
type keyedCache struct {
	*Policy
	handles map[uint64]Handle
	keys    map[Handle]uint64
	victim  func() Handle
}

// newKeyedCache evicts by the shipped network, with the settings of the preset dqn.
func newKeyedCache(t testing.TB, config Config) *keyedCache {
	c := &keyedCache{handles: map[uint64]Handle{}, keys: map[Handle]uint64{}}
	config.Draws = 16
	config.Guard = true
	config.Forget = func(handle Handle) {
		delete(c.handles, c.keys[handle])
		delete(c.keys, handle)
	}
	c.Policy = New(config)
	network := shippedNetwork(t)
	c.victim = func() Handle { return c.Victim(network) }
	return c
}

func shippedNetwork(t testing.TB) *inference.Network {
	t.Helper()
	network, err := LoadNetwork(StartWeights)
	if err != nil {
		t.Fatal(err)
	}
	return network
}

func (c *keyedCache) handle(key uint64) Handle { return c.handles[key] }

func (c *keyedCache) makeRoom() {
	for c.NeedsRoom() {
		c.Evict(c.victim())
	}
}

func (c *keyedCache) get(key uint64, bytes int64) bool {
	handle, hit := c.Request(c.handle(key), bytes)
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
