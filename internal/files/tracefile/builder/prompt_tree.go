package builder

import (
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/numeric/splitmix"
)

// blockTree numbers blocks, each of which is an id under a parent.
//
// The new blocks of a prompt get consecutive numbers, so most blocks directly follow their parent, and are found there.
// Only the others, the branches, are in a hash table.
type blockTree struct {
	// pages hold the blocks. They never move, so growing leaves no garbage.
	pages []*treePage
	// count includes the root.
	count uint32
	// branches is probed linearly, and the root marks an empty slot. Its length is a power of two.
	branches    []uint32
	branchCount int
	// seed keeps any one file from crowding the table. No block's number depends on it.
	seed uint64
}

const treePageBlocks = 1 << 12

type treePage struct {
	ids     [treePageBlocks]uint64
	parents [treePageBlocks]uint32
}

func newBlockTree() blockTree {
	const fewestSlots = 1 << 8
	t := blockTree{branches: make([]uint32, fewestSlots), seed: rand.Uint64()}
	t.add(prompts.Root, 0)
	return t
}

// insert returns the last block of a prompt, and adds those that are new.
func (t *blockTree) insert(ids []uint64) uint32 {
	block := uint32(prompts.Root)
	for _, id := range ids {
		next := block + 1
		switch {
		case next == t.count:
			// The newest block has no child yet.
			block = t.add(block, id)
		case t.is(next, block, id):
			block = next
		default:
			block = t.branch(block, id)
		}
	}
	return block
}

func (t *blockTree) is(block, parent uint32, id uint64) bool {
	page := t.pages[block/treePageBlocks]
	return page.ids[block%treePageBlocks] == id && page.parents[block%treePageBlocks] == parent
}

func (t *blockTree) add(parent uint32, id uint64) uint32 {
	block := t.count
	if block%treePageBlocks == 0 {
		t.pages = append(t.pages, new(treePage))
	}
	page := t.pages[block/treePageBlocks]
	page.ids[block%treePageBlocks] = id
	page.parents[block%treePageBlocks] = parent
	t.count++
	return block
}

// branch finds or adds a block that does not directly follow its parent.
func (t *blockTree) branch(parent uint32, id uint64) uint32 {
	slot := t.slotOf(parent, id)
	if *slot != prompts.Root {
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
		if *slot == prompts.Root || t.is(*slot, parent, id) {
			return slot
		}
	}
}

func (t *blockTree) growBranches() {
	t.branches = hugepage.Make[uint32](2 * len(t.branches))
	for block := uint32(1); block < t.count; block++ {
		page := t.pages[block/treePageBlocks]
		if parent := page.parents[block%treePageBlocks]; parent != block-1 {
			*t.slotOf(parent, page.ids[block%treePageBlocks]) = block
		}
	}
}

// takeParents returns the parent of each block, and empties the tree.
func (t *blockTree) takeParents() []uint32 {
	parents := hugepage.Make[uint32](int(t.count))
	for i, page := range t.pages {
		copy(parents[i*treePageBlocks:], page.parents[:])
	}
	*t = blockTree{}
	return parents
}

// peak counts the copy that takeParents will make.
func (t *blockTree) peak() int64 {
	const idBytes, parentBytes = 8, 4
	return int64(len(t.pages))*treePageBlocks*(idBytes+2*parentBytes) + sizeOf(t.branches)
}
