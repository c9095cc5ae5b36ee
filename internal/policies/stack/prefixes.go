package stack

import (
	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
)

// Prompts describes the requests to a prefix cache.
type Prompts struct {
	Log *prompts.Log
	// ScoredFrom is the first request that counts.
	ScoredFrom int
	// PromptCost gives what computing a whole prompt costs, and BlockCost what a hit saves on the block at a depth.
	PromptCost func(tokens int) float64
	BlockCost  func(depth int) float64
}

// NewPrefixCurve makes the one pass for a cache that evicts only leaves. Its capacities are in blocks.
//
// Each request puts its path on top of the stack, with its first block uppermost. A cache of any capacity then holds
// the top of that stack, even one that is too small for the path.
func NewPrefixCurve(p Prompts) *Curve {
	log := p.Log
	c := &Curve{saved: hugepage.Make[float64](log.Blocks() + 1)}
	users := NewUsers(log.Parents)
	// stacked has an entry for each request, from 1: how many blocks it was the last to use.
	stacked := make(suffixSums[int32], log.Len()+1)
	// costs holds that of each depth so far, from 1.
	var costs []float64
	for request, last := range log.Last {
		depth := log.Depth(request)
		for len(costs) < depth {
			costs = append(costs, p.BlockCost(len(costs)+1))
		}
		isScored := request >= p.ScoredFrom
		if isScored {
			c.total += p.PromptCost(int(log.InputTokens[request]))
		}
		for s := range users.Replace(last, depth, request) {
			if s.Request == NoRequest {
				continue
			}
			// The stretch starts right under the blocks of later requests, which include those before it on the path.
			if isScored {
				c.addHits(int(stacked.after(s.Request+1, request))+1, costs[s.After:s.To])
			}
			stacked.add(s.Request+1, int32(s.After-s.To))
		}
		stacked.add(request+1, int32(depth))
	}
	c.accumulate()
	return c
}

// addHits counts the hits on consecutive blocks, the first of which has some stack distance.
func (c *Curve) addHits(distance int, costs []float64) {
	saved := c.saved[distance:][:len(costs)]
	for i, cost := range costs {
		saved[i] += cost
	}
}
