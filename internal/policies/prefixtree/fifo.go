package prefixtree

// FIFO evicts the leaf that was stored first.
var FIFO = Policy{
	Name: "fifo", Summary: "evicts the leaf block that was stored first",
	New: func(c Config) Cache { return &fifo{newRankedTree(c)} },
}

type fifo struct{ rankedTree }

func (c *fifo) Request(request int) (hits int) {
	hits = c.insert(request)
	c.evictToFit()
	c.setRanks(c.path[hits:], float64(request))
	c.unpin()
	return hits
}
