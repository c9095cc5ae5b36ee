package prefixtree

import (
	"slices"
	"sort"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// SLRU is segmented LRU (Karedla, Love and Wherry, 1994). A new block is on probation, and a hit protects it. When
// too many are protected, the least recent of them goes back on probation, as the newest there.
var SLRU = Policy{
	Name: "slru", Summary: "segmented LRU: blocks that were hit are evicted after those that were not",
	New: func(c Config) Cache {
		return &slru{
			Config:        c,
			segments:      hugepage.Make[segment](len(c.Log.Parents)),
			mostProtected: int(c.ProtectedShare * float64(c.Capacity)),
		}
	},
}

type segment uint8

const (
	uncached segment = iota
	onProbation
	protected
)

// slru adds a child to a list before its parent, and never protects it longer. So the first block in line is
// always a leaf.
type slru struct {
	Config
	segments []segment
	// lists and sizes have an entry for each segment. Those of uncached are not used.
	lists         [protected + 1]ranked.List
	sizes         [protected + 1]int
	mostProtected int
	path          []uint32
}

func (c *slru) Request(request int) (hits int) {
	c.path = c.storedPath(request, c.path)
	hits = sort.Search(len(c.path), func(i int) bool { return c.segments[c.path[i]] == uncached })
	for _, block := range slices.Backward(c.path[:hits]) {
		c.move(block, protected)
	}
	for c.sizes[onProbation]+c.sizes[protected]+len(c.path)-hits > c.Capacity {
		c.move(c.victim(), uncached)
	}
	for _, block := range slices.Backward(c.path[hits:]) {
		c.move(block, onProbation)
	}
	for c.sizes[protected] > c.mostProtected {
		c.move(c.lists[protected].Oldest(), onProbation)
	}
	return hits
}

func (c *slru) victim() uint32 {
	if c.sizes[onProbation] > 0 {
		return c.lists[onProbation].Oldest()
	}
	return c.lists[protected].Oldest()
}

// move makes a block the newest of a segment.
func (c *slru) move(block uint32, to segment) {
	if from := c.segments[block]; from != uncached {
		c.lists[from].Remove(block)
		c.sizes[from]--
	}
	if to != uncached {
		c.lists[to].Add(block)
		c.sizes[to]++
	}
	c.segments[block] = to
}
