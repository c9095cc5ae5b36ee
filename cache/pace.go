package cache

const (
	// The writes that the policy has not finished with may weigh one over this share of the capacity.
	// A writer that passes it applies the queue itself. That bounds the size of the cache.
	capacityPerSlack = 64
	// A small cache still buffers so many writes, or its writers would take turns at the policy for each one.
	// With a Weigher it does not, since each of them might weigh as much as the whole cache.
	leastSlack = 128
	// A worker starts for writesPerBatch writes, or for a queue that is about to lose reads.
	writesPerBatch = 256
	// Writers wait for the worker to take a queue that has mostWrites. With fewer, they would spend
	// much of their time on falling asleep and waking.
	mostWrites = 4096
)

func (c *Cache[K, V]) slack() int64 {
	slack := c.capacity.Load() / capacityPerSlack
	if c.weigher == nil {
		return max(slack, leastSlack)
	}
	return slack
}

// pace keeps a writer from running ahead of the policy. The writer must hold no lock.
func (c *Cache[K, V]) pace(behind backlog) {
	if behind.startWorker {
		go c.work()
	}
	switch {
	case behind.weight > c.slack():
		c.books.catchUp()
		c.books.exit.clear()
	case behind.writes >= mostWrites:
		c.queue.waitForRoom()
		c.books.exit.help()
	}
}

// work applies the queue for as long as writers keep it busy. Staying on one goroutine keeps the policy's
// tables in one processor's cache.
func (c *Cache[K, V]) work() {
	for more := true; more; more = c.queue.keepWorker() {
		c.books.catchUp()
	}
	c.books.exit.clear()
}
