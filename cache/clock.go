package cache

import (
	"math"
	"time"
	"weak"
)

// never is a time that the cache's clock does not reach.
const never time.Duration = math.MaxInt64

func (c *Cache[K, V]) now() time.Duration { return time.Since(c.created) }

// deadlineAfter returns 0 for an entry that does not expire.
func (c *Cache[K, V]) deadlineAfter(ttl time.Duration) time.Duration {
	if ttl <= 0 {
		return ttl // A negative deadline has passed.
	}
	now := c.now()
	return now + min(ttl, never-now)
}

func (c *Cache[K, V]) hasExpired(deadline time.Duration) bool {
	return deadline != 0 && deadline <= c.now()
}

// causeFor returns why an entry goes, which is the usual cause unless it has expired.
func (c *Cache[K, V]) causeFor(deadline time.Duration, usual Cause) Cause {
	if c.hasExpired(deadline) {
		return Expired
	}
	return usual
}

// newTimer returns a stopped timer that does the pending work. It does not keep the cache alive.
func (c *Cache[K, V]) newTimer() *time.Timer {
	pointer := weak.Make(c)
	timer := time.AfterFunc(never, func() {
		alive := pointer.Value()
		if alive == nil {
			return
		}
		idle := alive.queue.timerFired()
		if idle {
			alive.state.drain()
		}
	})
	timer.Stop()
	return timer
}
