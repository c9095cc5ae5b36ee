package prefixtree

// ComputeLRU weighs age by compute, with the GreedyDual rule of Young (1994). Each request gives a block as much
// credit as computing it would take. An eviction takes the leaf with the least, and charges that to all the others.
// So a block late in a long prompt may wait longer than one near the start of a short prompt.
var ComputeLRU = Policy{
	Name: "compute-lru", Summary: "GreedyDual: a leaf block may wait in proportion to the compute that it saves",
	New: func(c Config) Cache { return &computeLRU{rankedTree: newRankedTree(c)} },
}

// computeLRU charges nobody. It adds all the charges so far to each new credit.
type computeLRU struct {
	rankedTree
	// credits holds that of each depth so far, from 1.
	credits []float64
}

func (c *computeLRU) Request(request int) (hits int) {
	hits = c.insert(request)
	c.evictToFit()
	for len(c.credits) < len(c.path) {
		c.credits = append(c.credits, c.Compute(len(c.credits)+1))
	}
	for i, block := range c.path {
		c.ranks[block] = c.evictedRank + c.credits[i]
	}
	c.unpin()
	return hits
}
