package prefixtree

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"
)

// The naive caches know nothing of a log's tree. A prompt is a string with a letter for each block's id, and a
// block is the prefix that it ends.

// history is what a naive cache knows of a block, cached or not.
type history struct {
	count, stored, last int
	// touched is the tick of its last request, or of the last eviction of a child.
	touched int
	credit  float64
}

// naiveTree evicts the leaf that is lowest in some order.
type naiveTree struct {
	prompts   []string
	capacity  int
	order     func(t *naiveTree, block string) []float64
	cached    map[string]bool
	histories map[string]*history
	now, tick int
	charged   float64
}

var naiveOrders = map[string]func(t *naiveTree, block string) []float64{
	"lru":  func(t *naiveTree, b string) []float64 { return []float64{float64(t.histories[b].last)} },
	"fifo": func(t *naiveTree, b string) []float64 { return []float64{float64(t.histories[b].stored)} },
	"lfu": func(t *naiveTree, b string) []float64 {
		return []float64{float64(t.histories[b].count), float64(t.histories[b].last)}
	},
	"compute-lru": func(t *naiveTree, b string) []float64 {
		return []float64{t.histories[b].credit, float64(t.histories[b].touched)}
	},
	"belady": func(t *naiveTree, b string) []float64 {
		for next := t.now + 1; next < len(t.prompts); next++ {
			if strings.HasPrefix(t.prompts[next], b) {
				return []float64{-float64(next)}
			}
		}
		return []float64{math.Inf(-1)}
	},
}

func prefixesOf(prompt string, capacity int) []string {
	var blocks []string
	for depth := 1; depth <= min(len(prompt), capacity); depth++ {
		blocks = append(blocks, prompt[:depth])
	}
	return blocks
}

func leadingHits(blocks []string, isCached func(string) bool) int {
	hits := 0
	for hits < len(blocks) && isCached(blocks[hits]) {
		hits++
	}
	return hits
}

// freeLeaves returns the cached blocks that have no cached descendant, and are no part of the prompt.
func freeLeaves(cached []string, prompt string) []string {
	return slices.DeleteFunc(slices.Clone(cached), func(block string) bool {
		extends := func(other string) bool { return other != block && strings.HasPrefix(other, block) }
		return strings.HasPrefix(prompt, block) || slices.ContainsFunc(cached, extends)
	})
}

func (t *naiveTree) touch(block string) *history {
	if t.histories[block] == nil {
		t.histories[block] = &history{}
	}
	t.tick++
	t.histories[block].touched = t.tick
	return t.histories[block]
}

func (t *naiveTree) Request(request int) int {
	t.now = request
	blocks := prefixesOf(t.prompts[request], t.capacity)
	hits := leadingHits(blocks, func(b string) bool { return t.cached[b] })
	for len(t.cached)+len(blocks)-hits > t.capacity {
		leaves := freeLeaves(slices.Sorted(maps.Keys(t.cached)), t.prompts[request])
		victim := slices.MinFunc(leaves, func(a, b string) int { return slices.Compare(t.order(t, a), t.order(t, b)) })
		delete(t.cached, victim)
		t.charged = max(t.charged, t.histories[victim].credit)
		t.touch(victim[:len(victim)-1])
	}
	for _, block := range blocks {
		h := t.touch(block)
		if !t.cached[block] {
			h.stored = request
		}
		t.cached[block] = true
		h.count++
		h.last = request
		h.credit = t.charged + testCompute(len(block))
	}
	return hits
}

// naiveSLRU keeps each segment with its oldest block first, and looks for a leaf in that order.
type naiveSLRU struct {
	prompts                 []string
	capacity, mostProtected int
	probation, protected    []string
}

func (c *naiveSLRU) drop(block string) {
	isBlock := func(b string) bool { return b == block }
	c.probation = slices.DeleteFunc(c.probation, isBlock)
	c.protected = slices.DeleteFunc(c.protected, isBlock)
}

func (c *naiveSLRU) all() []string { return slices.Concat(c.probation, c.protected) }

func (c *naiveSLRU) Request(request int) int {
	blocks := prefixesOf(c.prompts[request], c.capacity)
	hits := leadingHits(blocks, func(b string) bool { return slices.Contains(c.all(), b) })
	for len(c.all())+len(blocks)-hits > c.capacity {
		c.drop(freeLeaves(c.all(), c.prompts[request])[0])
	}
	for i, block := range slices.Backward(blocks) {
		c.drop(block)
		if i < hits {
			c.protected = append(c.protected, block)
		} else {
			c.probation = append(c.probation, block)
		}
	}
	excess := max(0, len(c.protected)-c.mostProtected)
	c.probation = append(c.probation, c.protected[:excess]...)
	c.protected = c.protected[excess:]
	return hits
}

// radixNode is a node of a tree of pointers, whose children are found by their first letters.
type radixNode struct {
	letters  string
	parent   *radixNode
	children map[byte]*radixNode
	time     int
}

type naiveRadix struct {
	prompts              []string
	root                 *radixNode
	capacity, used, tick int
}

func (n *radixNode) addChild(letters string) *radixNode {
	child := &radixNode{letters: letters, parent: n, children: map[byte]*radixNode{}}
	n.children[letters[0]] = child
	return child
}

// split returns a new parent, which takes the node's first letters.
func (n *radixNode) split(length int) *radixNode {
	upper := n.parent.addChild(n.letters[:length])
	n.letters = n.letters[length:]
	n.parent = upper
	upper.children[n.letters[0]] = n
	return upper
}

func (n *radixNode) leaves() []*radixNode {
	if len(n.children) == 0 {
		return []*radixNode{n}
	}
	var leaves []*radixNode
	for _, child := range n.children {
		leaves = append(leaves, child.leaves()...)
	}
	return leaves
}

func (c *naiveRadix) refresh(n *radixNode) {
	for ; n != nil; n = n.parent {
		c.tick++
		n.time = c.tick
	}
}

func (c *naiveRadix) Request(request int) int {
	prompt := c.prompts[request]
	rest := prompt[:min(len(prompt), c.capacity)]
	node, hits := c.root, 0
	for rest != "" && node.children[rest[0]] != nil {
		node = node.children[rest[0]]
		c.refresh(node)
		common := leadingHits(prefixesOf(rest, len(rest)), func(p string) bool {
			return strings.HasPrefix(node.letters, p)
		})
		if common < len(node.letters) {
			node = node.split(common)
		}
		hits += common
		rest = rest[common:]
	}
	for c.used+len(rest) > c.capacity {
		leaves := slices.DeleteFunc(c.root.leaves(), func(n *radixNode) bool { return n == node })
		victim := slices.MinFunc(leaves, func(a, b *radixNode) int { return cmp.Compare(a.time, b.time) })
		delete(victim.parent.children, victim.letters[0])
		c.used -= len(victim.letters)
	}
	if rest != "" {
		node = node.addChild(rest)
		c.used += len(rest)
	}
	c.refresh(node)
	return hits
}

func newNaive(name string, prompts []string, c Config) Cache {
	switch name {
	case "slru":
		mostProtected := int(c.ProtectedShare * float64(c.Capacity))
		return &naiveSLRU{prompts: prompts, capacity: c.Capacity, mostProtected: mostProtected}
	case "sglang-lru":
		return &naiveRadix{prompts: prompts, capacity: c.Capacity, root: &radixNode{children: map[byte]*radixNode{}}}
	}
	return &naiveTree{
		prompts: prompts, capacity: c.Capacity, order: naiveOrders[name],
		cached: map[string]bool{}, histories: map[string]*history{},
	}
}
