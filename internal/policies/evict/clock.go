package evict

var clockPolicy = Policy{
	Name:    "clock",
	Summary: "FIFO that requeues an object once for having been hit",
	New:     func(c Config) Cache { return &clock{newQueues(c), make([]bool, c.Objects)} },
}

// clock is Corbató's second-chance algorithm (1968).
type clock struct {
	queues
	referenced []bool
}

func (c *clock) Request(id uint32, size int64) bool {
	if c.place[id] != nowhere {
		c.referenced[id] = true
		return true
	}
	if size > c.capacity {
		return false
	}
	c.makeRoom(size)
	c.insert(onlyQueue, id, size)
	return false
}

// makeRoom evicts until size fits.
func (c *clock) makeRoom(size int64) {
	for c.needsRoom(size) {
		if oldest := c.oldest(onlyQueue); c.referenced[oldest] {
			c.referenced[oldest] = false
			c.renew(onlyQueue, oldest)
		} else {
			c.evict(oldest)
		}
	}
}

func (c *clock) Remove(id uint32) bool {
	c.referenced[id] = false
	return c.removeFrom(onlyQueue, id)
}

func (c *clock) Resize(id uint32, size int64) {
	c.setSize(id, size)
	c.makeRoom(0)
}
