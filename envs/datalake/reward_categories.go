package datalake

// categoryDecision is the last decision about a category. Each category has one, so that
// their memory is bounded; the next decision about it takes its place.
type categoryDecision struct {
	decision
	serial uint32
	open   bool
	// hit and deleted are bytes, for the net reward.
	hit, deleted int64
}

// openDecision records a decision about the category at hand. Under the net reward
// that ends the one before.
func (c *categories) openDecision(seen state, action int) (serial uint32) {
	v := &c.all[c.asked].last
	if c.priced && v.open {
		c.emitReward(&v.decision, c.inGiB(v.hit)-c.price*c.inGiB(v.deleted), &seen, true)
	}
	made := decision{state: seen, action: uint8(action), evicts: true}
	*v = categoryDecision{decision: made, serial: v.serial + 1, open: true}
	return v.serial
}

// rewardRequest applies section 4.3 to a request. NotDelete earns 1 when a file of its
// category is found, and 1 more as that leaves the occupancy as it was. A deletion
// earns -1 when a file that it deleted is missed, and -1 more if that file's last
// request was a hit.
func (c *categories) rewardRequest(id uint32) {
	f, p := &c.table[id], c.places[id]
	v := &c.all[p.category].last
	var reward float64
	switch {
	case c.priced && f.cached:
		v.hit += f.size
		return
	case c.priced || !v.open:
		return
	case f.cached && v.action == notDelete:
		reward = 2
	case !f.cached && p.deletedBy == v.serial:
		reward = -1 - float64(f.outcomes>>1&1)
	default:
		return
	}
	next := c.stateOf(int(p.category))
	v.open = false
	c.emitReward(&v.decision, reward, &next, true)
}
