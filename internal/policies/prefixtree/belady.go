package prefixtree

import (
	"math"

	"github.com/cachegym/cachegym/internal/policies/stack"
)

// Belady evicts the leaf whose next request is furthest. No block is wanted before its parent, so having to evict
// leaves costs it nothing, and no policy has more hits. One that keeps deeper blocks may still save more compute.
var Belady = Policy{
	Name: "belady", Summary: "evicts the leaf block whose next request is furthest", Bound: true,
	New: func(c Config) Cache {
		return &belady{future: NewFuture(c.Log, c.Capacity), rankedTree: newRankedTree(c)}
	},
}

type belady struct {
	rankedTree
	future Future
}

func (c *belady) Request(request int) (hits int) {
	hits = c.insert(request)
	c.evictToFit()
	for blocks, next := range c.future.Advance(c.path) {
		c.setRanks(blocks, rankOfNextUse(next))
	}
	c.unpin()
	return hits
}

func rankOfNextUse(request int) float64 {
	if request == stack.NoRequest {
		return math.Inf(-1)
	}
	return -float64(request)
}
