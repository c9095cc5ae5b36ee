package slotcache

import "github.com/cachegym/cachegym/internal/policies/evict"

// writes holds what sets the written bytes apart from the missed ones. Most misses are stored, and need no entry.
type writes struct {
	// overwritten adds up the scored requests that bring an object without a miss.
	overwritten int64
	// unstored adds up the scored misses and writes whose object was not stored.
	unstored int64
	// isResizing reports that the requested object has been written in place, whatever is evicted now.
	isResizing bool
}

func (r *replay) written() int64 { return r.missed.bytes + r.writes.overwritten - r.writes.unstored }

// countWrite takes a request that stores its object, though it is no miss.
func (r *replay) countWrite(i int) {
	if i >= r.scoredFrom {
		r.writes.overwritten += r.requests.Size(i)
	}
}

// countUnstored takes a miss or a write whose object is too large, or was declined.
func (r *replay) countUnstored(i int) {
	if i >= r.scoredFrom {
		r.writes.unstored += r.requests.Size(i)
	}
}

// hearDeclined listens to a cache of the fast path, which reports what it declines as the victim of its own request.
func (r *replay) hearDeclined(victim uint32) {
	if victim == r.ids[r.now] && !r.writes.isResizing {
		r.countUnstored(r.now)
	}
}

// listening is for a policy that may decline objects. The others are spared the calls.
func (r *replay) listening(c evict.Config) evict.Config {
	if c.OnEvict == nil {
		c.OnEvict = r.hearDeclined
	}
	return c
}
