package learned

// ghostsTriedPerMiss bounds the work of one miss. A miss adds at most one record, so this
// is enough to get past the ghosts that must stay, and to shrink after a resize.
const ghostsTriedPerMiss = 4

// remembered returns the number of handles in use.
func (p *Policy) remembered() int { return p.issued - len(p.free) }

// create returns the handle for an object that has none. It starts as a ghost.
func (p *Policy) create(key uint64) Handle {
	handle := firstHandle + Handle(p.issued)
	if len(p.free) > 0 {
		handle = p.free[len(p.free)-1]
		p.free = p.free[:len(p.free)-1]
	} else {
		p.issued++
	}
	if p.watcher != nil {
		p.watchable.add(handle)
	}
	p.ghosts.Add(handle)
	p.history.Create(handle, key)
	return handle
}

// forgetOldGhosts keeps the handles within their limit.
func (p *Policy) forgetOldGhosts() {
	limit := p.config.History * max(p.traffic.Unit.Requests, float32(p.cached.len()))
	limit += float32(p.config.ExtraHistory)
	if p.config.Features.archives {
		limit = 0
	}
	for range ghostsTriedPerMiss {
		ghosts := p.remembered() - p.cached.len()
		if float32(ghosts) <= limit {
			return
		}
		oldest := p.ghosts.Oldest()
		if p.isNeeded(oldest) {
			p.ghosts.Touch(oldest)
		} else {
			p.forget(oldest)
		}
	}
}

// isNeeded reports whether a ghost's handle is still in use.
func (p *Policy) isNeeded(ghost Handle) bool {
	if ghost == p.requested || p.watcher != nil && p.watcher.needs(ghost) {
		return true
	}
	return !p.config.Features.archives && p.history.InShadow(ghost)
}

func (p *Policy) forget(ghost Handle) {
	p.history.Forget(ghost)
	p.watchable.remove(ghost)
	p.ghosts.Remove(ghost)
	p.free = append(p.free, ghost)
	if p.config.Forget != nil {
		p.config.Forget(ghost)
	}
}
