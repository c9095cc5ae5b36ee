package cache

const (
	// The writes that the policy has not finished with may weigh one over this share of the capacity.
	// A writer that passes it applies the queue itself. That bounds the size of the cache.
	capacityPerSlack = 64
	// A small cache still buffers so many writes, or its writers would take turns at the policy for each one.
	// With a Weigher it does not, since each of them might weigh as much as the whole cache.
	minSlack = 128
	// A worker starts for writesPerBatch writes, or for a queue that is about to lose reads.
	writesPerBatch = 256
	// Writers wait for the worker to take a queue that has maxWrites. With fewer, they would spend
	// much of their time on falling asleep and waking.
	maxWrites = 4096
)

func (c *Cache[K, V]) slack() int64 {
	slack := c.capacity.Load() / capacityPerSlack
	if c.weigher == nil {
		return max(slack, minSlack)
	}
	return slack
}

// applyBackpressure keeps a writer from running ahead of the policy. The writer must hold no lock.
func (c *Cache[K, V]) applyBackpressure(behind backlog) {
	if behind.startWorker {
		go c.work()
	}
	switch {
	case behind.weight > c.slack():
		c.state.applyPending()
		c.state.removals.drain()
	case behind.writes >= maxWrites:
		c.queue.waitForRoom()
		c.state.removals.tryDrain()
	}
}

// work applies the queue for as long as writers keep it busy. Staying on one goroutine keeps the policy's
// tables in one processor's cache.
func (c *Cache[K, V]) work() {
	for more := true; more; more = c.queue.workerContinues() {
		c.state.applyPending()
	}
	c.state.removals.drain()
}
