package reuse

// ghostsTriedPerMiss bounds the work of one miss. A miss adds at most one record, so this
// is enough to get past the ghosts that must stay, and to shrink after a resize.
const ghostsTriedPerMiss = 4

// Remembered returns the number of handles in use.
func (c *Core) Remembered() int { return c.issued - len(c.free) }

// create returns the handle for an object that has none. It starts as a ghost.
func (c *Core) create(key uint64) Handle {
	handle := FirstHandle + Handle(c.issued)
	if len(c.free) > 0 {
		handle = c.free[len(c.free)-1]
		c.free = c.free[:len(c.free)-1]
	} else {
		c.issued++
	}
	if c.watcher != nil {
		c.watchable.Add(handle)
	}
	c.ghosts.Add(handle)
	c.History.Create(handle, key)
	return handle
}

// forgetOldGhosts keeps the handles within their limit.
func (c *Core) forgetOldGhosts() {
	limit := c.Config.History * max(c.Traffic.Unit.Requests, float32(c.Cached.Len()))
	limit += float32(c.Config.ExtraHistory)
	if c.features.archives {
		limit = 0
	}
	for range ghostsTriedPerMiss {
		ghosts := c.Remembered() - c.Cached.Len()
		if float32(ghosts) <= limit {
			return
		}
		oldest := c.ghosts.Oldest()
		if c.isNeeded(oldest) {
			c.ghosts.Touch(oldest)
		} else {
			c.forget(oldest)
		}
	}
}

// isNeeded reports whether a ghost's handle is still in use.
func (c *Core) isNeeded(ghost Handle) bool {
	if ghost == c.Requested || c.watcher != nil && c.watcher.needs(ghost) {
		return true
	}
	if c.Config.Keeps != nil {
		return c.Config.Keeps(ghost)
	}
	return !c.features.archives && c.History.InShadow(ghost)
}

func (c *Core) forget(ghost Handle) {
	c.release(ghost)
	if c.Config.Forget != nil {
		c.Config.Forget(ghost)
	}
}

// release frees a ghost's handle.
func (c *Core) release(ghost Handle) {
	c.History.Forget(ghost)
	c.watchable.Remove(ghost)
	c.ghosts.Remove(ghost)
	c.free = append(c.free, ghost)
}
