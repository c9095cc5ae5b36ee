package cache

import (
	"time"

	"github.com/puzpuzpuz/xsync/v4"
)

func (c *Cache[K, V]) weigh(key K, value V) int64 {
	if c.weigher == nil {
		return 1
	}
	return max(1, int64(c.weigher(key, value)))
}

// write stores a value. If it comes from a flight, that must still be the key's.
func (c *Cache[K, V]) write(key K, value V, weight int64, deadline time.Duration, from *flight[V]) {
	c.recordWeight(key, weight)
	var behind backlog
	c.entries.Compute(key, func(old entry[V], found bool) (entry[V], xsync.ComputeOp) {
		if from != nil && !c.isCurrent(key, from) {
			c.notifier.add(key, value, Rejected)
			return old, xsync.CancelOp
		}
		c.flights.Delete(key)
		if found {
			c.notifier.add(key, old.value, c.causeFor(old.deadline, Replaced))
		}
		if weight > c.capacity.Load() || c.closed.Load() || !isFindable(key) || c.hasExpired(deadline) {
			c.notifier.add(key, value, c.causeFor(deadline, Rejected))
			behind = c.queue.addDelete(key, found)
			return old, xsync.DeleteOp
		}
		var version uint32
		version, behind = c.queue.addStore(key, weight, deadline, found)
		return entry[V]{value: value, deadline: deadline, version: version}, xsync.UpdateOp
	})
	c.applyBackpressure(behind)
}

// isFindable reports false for a key with a NaN in it, which could never be read or evicted.
func isFindable[K comparable](key K) bool {
	same := key
	return key == same
}

func (c *Cache[K, V]) remove(key K) (behind backlog) {
	c.entries.Compute(key, func(old entry[V], found bool) (entry[V], xsync.ComputeOp) {
		c.flights.Delete(key)
		if found {
			c.notifier.add(key, old.value, c.causeFor(old.deadline, Deleted))
		}
		behind = c.queue.addDelete(key, found)
		return old, xsync.DeleteOp
	})
	return behind
}

// discard removes an entry that the policy no longer has, and reports whether it was still there.
func (c *Cache[K, V]) discard(key K, version uint32, cause Cause) (removed bool) {
	c.entries.Compute(key, func(old entry[V], found bool) (entry[V], xsync.ComputeOp) {
		removed = found && old.version == version
		if !removed {
			return old, xsync.CancelOp
		}
		c.notifier.add(key, old.value, cause)
		return old, xsync.DeleteOp
	})
	return removed
}
