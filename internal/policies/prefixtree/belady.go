package prefixtree

import (
	"math"

	"github.com/cachegym/cachegym/internal/policies/stack"
)

// Belady evicts the leaf whose next request is furthest. No block is wanted before its parent, so having to evict
// leaves costs it nothing, and no policy has more hits. One that keeps deeper blocks may still save more compute.
var Belady = Policy{
	Name: "belady", Summary: "evicts the leaf block whose next request is furthest", Bound: true,
	New: func(c Config) Cache { return &belady{uses: nextUses(&c), rankedTree: newRankedTree(c)} },
}

// nextUse says which request is the next to want a stretch of a path, if any is. The stretch ends at a depth.
type nextUse struct{ request, to int32 }

// nextUses returns the stretches of all the paths, such that the last is the start of the first request's path.
// There are few to a request, however long it is.
func nextUses(c *Config) []nextUse {
	var uses []nextUse
	users := stack.NewUsers(c.Log.Parents)
	for request := c.Log.Len() - 1; request >= 0; request-- {
		block, depth := c.storedEnd(request)
		for s := range users.Replace(block, depth, request) {
			uses = append(uses, nextUse{request: int32(s.Request), to: int32(s.To)})
		}
	}
	return uses
}

type belady struct {
	rankedTree
	// uses holds those of the requests that are still to come.
	uses []nextUse
}

func (c *belady) Request(request int) (hits int) {
	hits = c.insert(request)
	c.evictToFit()
	for ranked := 0; ranked < len(c.path); {
		use := c.uses[len(c.uses)-1]
		c.uses = c.uses[:len(c.uses)-1]
		c.setRanks(c.path[ranked:use.to], use.rank())
		ranked = int(use.to)
	}
	c.unpin()
	return hits
}

func (u nextUse) rank() float64 {
	if u.request == stack.NoRequest {
		return math.Inf(-1)
	}
	return -float64(u.request)
}
