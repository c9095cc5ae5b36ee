package prefixtree

// LFU evicts the leaf that has had the fewest requests, and among those the least recent. Counts outlast eviction.
var LFU = Policy{
	Name: "lfu", Summary: "evicts the leaf block with the fewest requests, counting those before its evictions",
	New: func(c Config) Cache { return &lfu{newRankedTree(c)} },
}

// A rank is a block's count times countUnit, plus its last request. Counts stop at maxCount, so that it is exact.
const (
	countUnit = 1 << 31
	maxCount  = 1<<22 - 1
)

type lfu struct{ rankedTree }

func (c *lfu) Request(request int) (hits int) {
	hits = c.insert(request)
	c.evictToFit()
	for _, block := range c.path {
		count := min(int64(c.ranks[block])/countUnit+1, maxCount)
		c.ranks[block] = float64(count*countUnit + int64(request))
	}
	c.unpin()
	return hits
}
