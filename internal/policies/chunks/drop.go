package chunks

// A request that has led to carefulDrops drops needs much room from short objects. Each further choice of one
// then frees a chunk's worth of them, or a long download would hold up the cache for seconds.
const carefulDrops = 256

// NeedsRoom reports that the network must choose whose chunks to drop.
func (p *Policy) NeedsRoom() bool { return p.prefixes.Free() < 0 }

// Drop removes the tail of a candidate, but no more of it than is needed to make room.
func (p *Policy) Drop(handle Handle) Change {
	held := p.prefixes.Held(handle)
	kept := held - p.config.Service.Tail(p.objects[handle], held, p.prefixes.excess(handle))
	if handle != p.requested {
		p.hand = handle
	}
	wasShort := p.short.Has(handle)
	p.cut(handle, kept)
	p.drops++
	if wasShort && p.drops > carefulDrops {
		p.dropOldestShort()
	}
	p.followLeader()
	return Change{Handle: handle, From: held, To: kept}
}

// dropOldestShort frees up to a chunk.
func (p *Policy) dropOldestShort() {
	enough := min(0, p.prefixes.Free()+1)
	for p.prefixes.Free() < enough && p.short.Len() > 0 {
		p.cut(p.short.Order.Oldest(), 0)
	}
}

// cut moves the hand on from an object that loses its last chunk.
func (p *Policy) cut(handle Handle, kept int) {
	if kept <= 0 && handle == p.hand && p.prefixes.Held(handle) > 0 {
		p.hand, _ = p.prefixes.recency.Newer(handle)
	}
	p.prefixes.Truncate(handle, kept)
}
