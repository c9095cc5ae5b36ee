package builder

import (
	"math/rand/v2"
	"unsafe"

	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/numeric/splitmix"
)

// blockTree numbers blocks, each of which is an id under a parent.
//
// Most blocks have one child, so each points to its first. Only the later ones, the branches, are in a hash table.
type blockTree struct {
	// pages hold the blocks. They never move, so growing leaves no garbage.
	pages []*[treePageBlocks]treeNode
	// count includes the root.
	count uint32
	// branches is probed linearly. Its length is a power of two.
	branches    []uint32
	branchCount int
	// seed keeps any one file from crowding the table. No block's number depends on it.
	seed uint64
}

const (
	treePageBlocks = 1 << 12
	// noBlock marks an empty slot, or the lack of a child. The root is neither a branch nor a child.
	noBlock = prompts.Root
)

type treeNode struct {
	id                 uint64
	parent, firstChild uint32
}

func newBlockTree() blockTree {
	const fewestSlots = 1 << 8
	t := blockTree{branches: make([]uint32, fewestSlots), seed: rand.Uint64()}
	t.add(prompts.Root, 0)
	return t
}

func (t *blockTree) node(block uint32) *treeNode {
	return &t.pages[block/treePageBlocks][block%treePageBlocks]
}

// insert returns the last block of a prompt, and adds those that are new.
func (t *blockTree) insert(ids []uint64) uint32 {
	block := uint32(prompts.Root)
	for _, id := range ids {
		parent := t.node(block)
		switch {
		case parent.firstChild == noBlock:
			block = t.add(block, id)
			parent.firstChild = block
		case t.node(parent.firstChild).id == id:
			block = parent.firstChild
		default:
			block = t.branch(block, id)
		}
	}
	return block
}

func (t *blockTree) add(parent uint32, id uint64) uint32 {
	block := t.count
	if block%treePageBlocks == 0 {
		t.pages = append(t.pages, new([treePageBlocks]treeNode))
	}
	*t.node(block) = treeNode{id: id, parent: parent}
	t.count++
	return block
}

// branch finds or adds a block that is not its parent's first child.
func (t *blockTree) branch(parent uint32, id uint64) uint32 {
	slot := t.slotOf(parent, id)
	if *slot != noBlock {
		return *slot
	}
	block := t.add(parent, id)
	*slot = block
	t.branchCount++
	if 2*t.branchCount > len(t.branches) {
		t.growBranches()
	}
	return block
}

// slotOf returns the slot that holds a branch, or the empty one where it belongs.
func (t *blockTree) slotOf(parent uint32, id uint64) *uint32 {
	mask := uint64(len(t.branches) - 1)
	for at := splitmix.Mix(splitmix.Mix(id^t.seed) + uint64(parent)); ; at++ {
		slot := &t.branches[at&mask]
		if n := t.node(*slot); *slot == noBlock || n.id == id && n.parent == parent {
			return slot
		}
	}
}

func (t *blockTree) growBranches() {
	old := t.branches
	t.branches = hugepage.Make[uint32](2 * len(old))
	for _, block := range old {
		if block != noBlock {
			n := t.node(block)
			*t.slotOf(n.parent, n.id) = block
		}
	}
}

// takeParents returns the parent of each block, and empties the tree.
func (t *blockTree) takeParents() []uint32 {
	parents := hugepage.Make[uint32](int(t.count))
	for block := range t.count {
		parents[block] = t.node(block).parent
	}
	*t = blockTree{}
	return parents
}

// peak counts the copy that takeParents will make.
func (t *blockTree) peak() int64 {
	const bytesPerBlock = int64(unsafe.Sizeof(treeNode{}) + unsafe.Sizeof(treeNode{}.parent))
	return int64(len(t.pages))*treePageBlocks*bytesPerBlock + sizeOf(t.branches)
}
