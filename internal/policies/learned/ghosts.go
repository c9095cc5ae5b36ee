package learned

// ghostsTriedPerMiss bounds the work of one miss. A miss adds at most one record, so this
// is enough to get past the ghosts that must stay, and to shrink after a resize.
const ghostsTriedPerMiss = 4

// forgetOldGhosts keeps the history within its limit.
func (p *Policy) forgetOldGhosts() {
	h := &p.history
	limit := p.config.History * max(h.unit.requests, float32(p.cached.len()))
	for range ghostsTriedPerMiss {
		ghosts := h.remembered() - p.cached.len()
		if float32(ghosts) <= limit {
			return
		}
		oldest := h.ghosts.Oldest()
		if p.isNeeded(oldest) {
			h.ghosts.Touch(oldest)
			continue
		}
		h.forget(oldest)
		if p.config.Forget != nil {
			p.config.Forget(oldest)
		}
	}
}

// isNeeded reports whether a ghost's record is still in use.
func (p *Policy) isNeeded(ghost Handle) bool {
	watched := p.watcher != nil && p.watcher.needs(ghost)
	return watched || ghost == p.requested || p.history.records[ghost].inShadow()
}
