package reuse

import "math"

// cachedDiscounts covers every wait in a cache of up to 64 objects, and the short waits in any other.
const cachedDiscounts = 256

// discountCache remembers recent discounts, by their waits. The zero value is empty, as no horizon is 0.
type discountCache [cachedDiscounts]struct {
	wait     int64
	horizon  float32
	discount float64
}

// after returns exp(−wait/horizon).
func (c *discountCache) after(wait int64, horizon float32) float64 {
	entry := &c[uint64(wait)%cachedDiscounts]
	if entry.wait != wait || entry.horizon != horizon {
		entry.wait = wait
		entry.horizon = horizon
		entry.discount = math.Exp(-float64(wait) / float64(horizon))
	}
	return entry.discount
}
