package prefixtree

import "github.com/cachegym/cachegym/internal/numeric/hugepage"

// SGLangLRU is LRU on the nodes of a radix tree, as SGLang keeps them. The blocks that one request adds are a node.
// A match that ends inside a node splits it, and refreshes both parts. Nodes are evicted whole, and never joined.
var SGLangLRU = Policy{
	Name: "sglang-lru", Summary: "SGLang's LRU, which evicts whole nodes of its radix tree",
	New: func(c Config) Cache {
		return &sglangLRU{rankedTree: newRankedTree(c), nodeEnds: hugepage.Make[uint32](len(c.Log.Parents))}
	},
}

// A request refreshes the far part of a split node just before its own path.
const justBefore = 0.5

// sglangLRU goes by the rank of each node's last block.
type sglangLRU struct {
	rankedTree
	// nodeEnds holds the last block of each cached block's node.
	nodeEnds []uint32
}

func (c *sglangLRU) Request(request int) (hits int) {
	hits = c.insert(request)
	if hits > 0 {
		c.splitAfter(c.path[:hits], float64(request)-justBefore)
	}
	for _, block := range c.path[hits:] {
		c.nodeEnds[block] = c.path[len(c.path)-1]
	}
	for c.used > c.Capacity {
		c.evictNode(c.takeLowest())
	}
	c.setRanks(c.path, float64(request))
	c.unpin()
	return hits
}

// splitAfter makes a match end with a node, and gives a rank to any rest of that node.
func (c *sglangLRU) splitAfter(match []uint32, rank float64) {
	last := match[len(match)-1]
	end := c.nodeEnds[last]
	if end == last {
		return
	}
	for i := len(match) - 1; i >= 0 && c.nodeEnds[match[i]] == end; i-- {
		c.nodeEnds[match[i]] = last
	}
	c.ranks[end] = rank
	c.offer(end)
}

func (c *sglangLRU) evictNode(end uint32) {
	block := end
	for c.nodeEnds[block] == end {
		block = c.evict(block)
	}
	c.offer(block)
}
