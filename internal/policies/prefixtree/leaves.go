package prefixtree

import (
	"sort"

	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// rankedTree is a cache that evicts the leaf with the lowest rank. Among equals, that is the one which has gone
// longest without a request or the loss of a child.
//
// For each request a policy calls insert and evictToFit, sets the ranks of the path, and calls unpin.
type rankedTree struct {
	Config
	ranks []float64
	// references counts, for each block, 1 for being cached and 1 for each cached child.
	references []uint32
	// leaves lacks the end of the path, while that is pinned.
	leaves ranked.Heap
	used   int
	// path is what the present request stores.
	path []uint32
	// evictedRank is the highest that has been evicted, or 0.
	evictedRank float64
}

const leafReferences = 1

func newRankedTree(c Config) rankedTree {
	blocks := len(c.Log.Parents)
	t := rankedTree{Config: c, ranks: hugepage.Make[float64](blocks), references: hugepage.Make[uint32](blocks)}
	t.references[prompts.Root] = leafReferences + 1 // It never becomes a leaf.
	return t
}

// insert caches and pins a request's path, even beyond the capacity. It returns how many blocks were there already.
func (t *rankedTree) insert(request int) (hits int) {
	t.path = t.storedPath(request, t.path)
	hits = sort.Search(len(t.path), func(i int) bool { return t.references[t.path[i]] == 0 })
	if hits > 0 && t.leaves.Has(t.path[hits-1]) {
		t.leaves.Remove(t.path[hits-1])
	}
	for _, block := range t.path[hits:] {
		t.references[block]++
		t.references[t.Log.Parents[block]]++
	}
	t.used += len(t.path) - hits
	return hits
}

// unpin lets the end of the path be evicted, if it is a leaf.
func (t *rankedTree) unpin() {
	if len(t.path) > 0 {
		t.offer(t.path[len(t.path)-1])
	}
}

func (t *rankedTree) offer(block uint32) {
	if t.references[block] == leafReferences {
		t.leaves.Set(block, t.ranks[block])
	}
}

// evictToFit never makes a leaf of a pinned block, since a request that needs room has added children to its hits.
func (t *rankedTree) evictToFit() {
	for t.used > t.Capacity {
		block := t.evict(t.takeLowest())
		// A parent is often next, and then need not pass through the heap.
		for t.used > t.Capacity && t.references[block] == leafReferences && t.isBelowAllLeaves(block) {
			block = t.evict(block)
		}
		t.offer(block)
	}
}

func (t *rankedTree) takeLowest() uint32 {
	leaf, _ := t.leaves.Min()
	t.leaves.Remove(leaf)
	return leaf
}

func (t *rankedTree) isBelowAllLeaves(block uint32) bool {
	if t.leaves.Len() == 0 {
		return true
	}
	_, lowest := t.leaves.Min()
	return t.ranks[block] < lowest
}

// evict drops a leaf that is not in the heap, and returns its parent.
func (t *rankedTree) evict(leaf uint32) (parent uint32) {
	parent = t.Log.Parents[leaf]
	t.references[leaf]--
	t.references[parent]--
	t.used--
	if t.ranks[leaf] > t.evictedRank {
		t.evictedRank = t.ranks[leaf]
	}
	return parent
}

// setRanks gives some blocks one rank.
func (t *rankedTree) setRanks(blocks []uint32, rank float64) {
	for _, block := range blocks {
		t.ranks[block] = rank
	}
}
