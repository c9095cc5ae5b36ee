package prefixes

import "github.com/cachegym/cachegym/internal/policies/reuse"

// This file keeps count of what the cache and the shadow, a simulated LRU, hold of each run.

// admit caches the present prompt, or as much of its start as fits. It returns the blocks that each held before.
func (p *Policy) admit() (hits, shadowHits int) {
	for _, handle := range p.prompt {
		r := &p.runs[handle]
		hits += r.cached
		shadowHits += r.shadowed
		held := r.held(p.capacity)
		if held == 0 {
			continue
		}
		p.leaves.Remove(handle)
		if r.cached == 0 {
			p.core.Admit(handle)
			p.runs[r.parent].cachedChildren++
		}
		p.core.Cached.Order.Touch(handle)
		if r.shadowed > 0 {
			p.shadow.Remove(handle)
		}
		p.shadow.Add(handle)
		p.used += held - r.cached
		p.shadowUsed += held - r.shadowed
		r.cached = held
		r.shadowed = held
	}
	return hits, shadowHits
}

// unpin lets the last prompt be evicted.
func (p *Policy) unpin() {
	for _, handle := range p.prompt {
		p.addIfLeaf(handle)
	}
	p.prompt = p.prompt[:0]
}

func (p *Policy) addIfLeaf(handle Handle) {
	if r := &p.runs[handle]; r.cached > 0 && r.cachedChildren == 0 {
		p.leaves.Add(handle)
	}
}

// Evict takes blocks from the end of a leaf: all of them, or as many as make room.
func (p *Policy) Evict(leaf Handle) {
	r := &p.runs[leaf]
	blocks := min(r.cached, p.used-p.capacity)
	r.cached -= blocks
	p.used -= blocks
	if r.cached > 0 {
		// It stays a candidate.
		p.leaves.Order.Touch(leaf)
		return
	}
	p.leaves.Remove(leaf)
	p.core.Evict(leaf)
	parent := &p.runs[r.parent]
	parent.cachedChildren--
	if r.parent != reuse.None && parent.request != p.core.Traffic.Now {
		p.addIfLeaf(r.parent)
	}
}

func (p *Policy) trimShadow() {
	for p.shadowUsed > p.capacity {
		oldest := p.shadow.Oldest()
		r := &p.runs[oldest]
		blocks := min(r.shadowed, p.shadowUsed-p.capacity)
		r.shadowed -= blocks
		p.shadowUsed -= blocks
		if r.shadowed == 0 {
			p.shadow.Remove(oldest)
		}
	}
}

// splitHoldings brings the lists in line with the counts of a run's two parts.
func (p *Policy) splitHoldings(upper, lower Handle) {
	if p.runs[upper].cached > 0 {
		p.core.Admit(upper)
		if p.runs[lower].cached == 0 {
			p.core.Evict(lower)
			p.leaves.Remove(lower)
		}
	}
	if p.runs[upper].shadowed > 0 {
		p.shadow.Add(upper)
		if p.runs[lower].shadowed == 0 {
			p.shadow.Remove(lower)
		}
	}
}

// joinHoldings hands what is held of a run to its child. Their places in the lists are left for admit to set.
func (p *Policy) joinHoldings(upperHandle, lowerHandle Handle) {
	upper, lower := &p.runs[upperHandle], &p.runs[lowerHandle]
	p.leaves.Remove(upperHandle)
	if upper.cached > 0 && lower.cached == 0 {
		p.core.Admit(lowerHandle)
	}
	if upper.shadowed > 0 {
		p.shadow.Remove(upperHandle)
		if lower.shadowed == 0 {
			p.shadow.Add(lowerHandle)
		}
	}
	lower.cached += upper.cached
	lower.shadowed += upper.shadowed
}
