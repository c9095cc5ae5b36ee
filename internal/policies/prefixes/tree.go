package prefixes

import (
	"github.com/cachegym/cachegym/internal/policies/reuse"
)

// run is a node of the radix tree. It has the blocks at the depths from start up to end.
type run struct {
	start, end int
	// first and last are two of its blocks.
	first, last uint32
	parent      Handle
	// children counts those that are remembered.
	children int

	// request is the time of its last request, and promptBlocks the length of that prompt.
	request      int64
	promptBlocks int
	// next is the child that the last prompt to go beyond it took, and turns counts the prompts that took another.
	next  uint32
	turns int

	// cached and shadowed count its first blocks that are in the cache, and in the simulated LRU.
	cached, shadowed int
	cachedChildren   int
}

func (r *run) blocks() int { return r.end - r.start }

// held returns how many of its blocks a cache has room for, if it holds the whole prompt's start.
func (r *run) held(capacity int) int { return max(0, min(r.end, capacity)-r.start) }

// place stores a run under a new handle.
func (p *Policy) place(handle Handle, r run) {
	for len(p.runs) <= int(handle) {
		p.runs = append(p.runs, run{})
	}
	p.runs[handle] = r
	p.byFirst[r.first] = handle
}

// match lists the runs that hold the known start of a path, from the root down, and returns their blocks.
func (p *Policy) match(path []uint32) (depth int) {
	p.prompt = p.prompt[:0]
	for depth < len(path) {
		handle := p.byFirst[path[depth]]
		if handle == reuse.None {
			break
		}
		end := p.sharedDepth(&p.runs[handle], path)
		if end < p.runs[handle].end {
			handle = p.split(handle, path[end-1], end)
		}
		p.prompt = append(p.prompt, handle)
		depth = end
	}
	return depth
}

// sharedDepth returns where a path leaves a run that it enters.
func (p *Policy) sharedDepth(r *run, path []uint32) int {
	depth, block := r.end, r.last
	for depth > len(path) || path[depth-1] != block {
		depth--
		block = p.parents[block]
	}
	return depth
}

// blockAt returns the block of a run at a depth, counted from 0.
func (p *Policy) blockAt(r *run, depth int) uint32 {
	block := r.last
	for range r.end - 1 - depth {
		block = p.parents[block]
	}
	return block
}

// split cuts a run after a block at some depth, and returns its first part. The rest keeps the handle.
func (p *Policy) split(whole Handle, last uint32, depth int) Handle {
	upper := p.runs[whole]
	share := float32(depth-upper.start) / float32(upper.blocks())
	handle := p.core.Split(whole, share)
	p.history.Split(whole, handle, share)

	lower := &p.runs[whole]
	lower.first = p.blockAt(lower, depth)
	lower.start = depth
	lower.parent = handle
	p.byFirst[lower.first] = whole

	upper.end = depth
	upper.last = last
	upper.children = 1
	upper.next = lower.first
	upper.cached = min(upper.cached, upper.blocks())
	upper.shadowed = min(upper.shadowed, upper.blocks())
	lower.cached -= upper.cached
	lower.shadowed -= upper.shadowed
	upper.cachedChildren = min(1, lower.cached)
	p.place(handle, upper)
	p.splitHoldings(handle, whole)
	return handle
}

// extend adds the run of the blocks that a path has beyond the known ones.
func (p *Policy) extend(path []uint32, known int, continues bool) {
	handle := p.core.Create()
	r := run{start: known, end: len(path), first: path[known], last: path[len(path)-1]}
	if known > 0 {
		r.parent = p.prompt[len(p.prompt)-1]
		p.runs[r.parent].children++
	}
	if continues {
		p.history.Inherit(handle, r.parent)
	}
	p.place(handle, r)
	p.prompt = append(p.prompt, handle)
}

// join makes a run part of its only child. Both belong to the present prompt.
func (p *Policy) join(upperHandle, lowerHandle Handle) {
	upper, lower := &p.runs[upperHandle], &p.runs[lowerHandle]
	p.joinHoldings(upperHandle, lowerHandle)
	delete(p.byFirst, lower.first)
	lower.start = upper.start
	lower.first = upper.first
	lower.parent = upper.parent
	p.byFirst[lower.first] = lowerHandle
	p.core.Drop(upperHandle)
	p.history.Join(lowerHandle, int64(lower.blocks()))
}

// keeps reports that a ghost cannot be forgotten yet.
func (p *Policy) keeps(ghost Handle) bool {
	r := &p.runs[ghost]
	return r.children > 0 || r.shadowed > 0
}

func (p *Policy) forget(ghost Handle) {
	r := &p.runs[ghost]
	delete(p.byFirst, r.first)
	if r.parent != reuse.None {
		p.runs[r.parent].children--
	}
}
