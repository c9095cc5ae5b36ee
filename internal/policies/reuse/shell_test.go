package reuse_test

import (
	"math/rand/v2"
	"testing"

	"github.com/cachegym/cachegym/internal/numeric/zipf"
	"github.com/cachegym/cachegym/internal/policies/misscost"
	"github.com/cachegym/cachegym/internal/policies/reuse"
	"github.com/cachegym/cachegym/internal/policies/slots"
)

// treeCache is a whole shell. Its blocks form a binary tree, in which the parent of k is k/2. A request
// is for a path from the root. Only a block with no cached child may be evicted.
type treeCache struct {
	*reuse.Core
	handles map[uint64]reuse.Handle
	blocks  map[reuse.Handle]uint64
	paid    float64
}

// price makes every third block cost 50 times as much to miss.
func price(block uint64) float64 { return [...]float64{50, 1, 1}[block%3] }

func newTreeCache(capacity int64, cost func(block uint64) float64) *treeCache {
	c := &treeCache{handles: map[uint64]reuse.Handle{}, blocks: map[reuse.Handle]uint64{}}
	c.Core = reuse.New(reuse.Rich, reuse.Config{
		Capacity: capacity,
		History:  4,
		Cost:     misscost.Given(func(handle int) float64 { return cost(c.blocks[reuse.Handle(handle)]) }),
		Forget:   func(handle reuse.Handle) { delete(c.handles, c.blocks[handle]) },
	})
	return c
}

func (c *treeCache) holds(block uint64) bool { return c.Cached.Has(c.handles[block]) }

func (c *treeCache) request(block uint64) {
	if block > 1 {
		c.request(block / 2)
	}
	handle, _ := c.Request(c.handles[block], block, 1)
	c.handles[block] = handle
	c.blocks[handle] = block
	if !c.holds(block) {
		c.paid += price(block)
		c.Admit(handle)
	}
	c.EndRequest()
}

func (c *treeCache) leaves() (evictable []reuse.Handle) {
	for i := range c.Cached.Len() {
		if block := c.blocks[c.Cached.At(i)]; !c.holds(2*block) && !c.holds(2*block+1) {
			evictable = append(evictable, c.Cached.At(i))
		}
	}
	return evictable
}

func TestANewShellHasItsOwnCostsAndItsOwnRuleForEviction(t *testing.T) {
	const capacity, leaves = 100, 256
	network, err := reuse.Rich.LoadNetwork(slots.Rich.Start, slots.EnvID)
	if err != nil {
		t.Fatal(err)
	}
	play := func(cost func(uint64) float64) float64 {
		c := newTreeCache(capacity, cost)
		rng := rand.New(rand.NewPCG(1, 1))
		popularity := zipf.New(leaves, 0.8)
		for range 4000 {
			c.request(uint64(leaves + popularity.Draw(rng)))
			for c.Cached.Len() > capacity {
				c.Evict(c.Victim(network, c.leaves()))
			}
			for block := uint64(2); block < 2*leaves; block++ {
				if c.holds(block) && !c.holds(block/2) {
					t.Fatalf("block %d is cached without its parent", block)
				}
			}
		}
		return c.paid
	}
	aware, blind := play(price), play(func(uint64) float64 { return 1 })
	if aware > 0.9*blind {
		t.Errorf("its misses cost %v, and %v if it is not told their costs", aware, blind)
	}
}
