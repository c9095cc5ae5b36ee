package learned

import "github.com/cachegym/cachegym/internal/policies/reuse/traffic"

// sizeMeter measures the mean size of a request, from which the unit of a capacity in bytes follows.
type sizeMeter struct {
	requests, bytes float64
}

func (m *sizeMeter) add(bytes int64) {
	m.requests++
	m.bytes += float64(bytes)
}

// objectsIn returns how many objects of the mean size fit in a capacity.
func (m *sizeMeter) objectsIn(capacity int64) float32 {
	return float32(float64(capacity) * m.requests / m.bytes)
}

// fade halves the weight of the requests so far.
func (m *sizeMeter) fade() {
	m.requests /= 2
	m.bytes /= 2
}

// settlingRequests is how long the mean size is too rough to build on. Until then, each
// new unit also restarts the statistics of the stream.
const settlingRequests = 256

// measureUnit counts a request's size, and now and then revises the unit. Each revision
// makes the stored features a little stale, so they come ever more seldom: at powers of
// two, and from Config.SizeMemory on at that fixed period.
func (p *Policy) measureUnit(bytes int64) {
	p.sizes.add(min(bytes, p.config.Capacity))
	now := p.traffic.Now
	period := p.config.SizeMemory
	if period > 0 && now >= period {
		if now%period == 0 {
			p.reviseUnit()
			p.sizes.fade()
		}
		return
	}
	if !isPowerOfTwo(now) {
		return
	}
	p.traffic.Unit = p.presentUnit()
	if now <= settlingRequests {
		p.traffic.Restart(p.traffic.Unit)
	}
	// Without a SizeMemory every watch is kept, as slotcache-sampled-v0 must deliver them all.
	// If sizes then grow sharply, watches pile up until the longest of them ends.
	if period > 0 {
		p.dropStaleWatches()
	}
}

func isPowerOfTwo(n int64) bool { return n&(n-1) == 0 }

// presentUnit returns the unit that the capacity and the sizes so far call for.
func (p *Policy) presentUnit() traffic.Unit {
	if p.sizes.requests == 0 {
		return traffic.NewUnit(float32(p.config.Capacity))
	}
	return traffic.NewUnit(p.sizes.objectsIn(p.config.Capacity))
}

// reviseUnit adopts a unit that may be far from the last one. The stored features and the
// hazard tables catch up as objects are requested.
func (p *Policy) reviseUnit() {
	p.traffic.Refit(p.presentUnit())
	p.dropStaleWatches()
}
