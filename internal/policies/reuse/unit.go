package reuse

import "github.com/cachegym/cachegym/internal/policies/reuse/traffic"

// sizeMeter measures the mean size of a request, from which the unit of a sized capacity follows.
type sizeMeter struct{ requests, size float64 }

// roughRequests is how long the mean size is too rough to build on. Until then, each
// new unit also restarts the statistics of the stream.
const roughRequests = 256

// measureUnit counts a request's size, and now and then revises the unit. Each revision
// makes the stored features a little stale, so they come ever more seldom: at powers of
// two, and from Config.SizeMemory on at that fixed period.
func (c *Core) measureUnit(size int64) {
	c.sizes.requests++
	c.sizes.size += float64(min(size, c.Config.Capacity))
	now := c.Traffic.Now
	period := c.Config.SizeMemory
	if period > 0 && now >= period {
		if now%period == 0 {
			c.reviseUnit()
			// The requests so far now count half.
			c.sizes.requests /= 2
			c.sizes.size /= 2
		}
		return
	}
	if !isPowerOfTwo(now) {
		return
	}
	c.Traffic.Unit = c.presentUnit()
	if now <= roughRequests {
		c.Traffic.Restart(c.Traffic.Unit)
	}
	// Without a SizeMemory every watch is kept, as an environment must deliver them all.
	// If sizes then grow sharply, watches pile up until the longest of them ends.
	if period > 0 {
		c.dropStaleWatches()
	}
}

func isPowerOfTwo(n int64) bool { return n&(n-1) == 0 }

// presentUnit returns the unit that the capacity and the sizes so far call for.
func (c *Core) presentUnit() traffic.Unit {
	if c.sizes.requests == 0 {
		return traffic.NewUnit(float32(c.Config.Capacity))
	}
	return traffic.NewUnit(float32(float64(c.Config.Capacity) * c.sizes.requests / c.sizes.size))
}

// reviseUnit adopts a unit that may be far from the last one. The stored features and the
// hazard tables catch up as objects are requested.
func (c *Core) reviseUnit() {
	c.Traffic.Refit(c.presentUnit())
	c.dropStaleWatches()
}
