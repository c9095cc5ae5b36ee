package learned

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
)

// decaySpans are the times over which an object's counts decay, in units. Each is eight
// times the one before, so four cover everything from a burst to lasting popularity.
var decaySpans = [...]float32{0.25, 2, 16, 128}

// longestUnit is more objects than a cache could have handles for. It bounds the unit when
// the first requests are tiny beside a capacity in bytes.
const longestUnit = 1 << 31

// unit is the policy's measure of time, with what is derived from it.
type unit struct {
	// requests is the length of a unit, and log its logarithm to base 2.
	requests, log      float32
	quartersPerRequest float32
	// watchesPerRequest is the share of the requests at which a watch starts.
	watchesPerRequest float32
	// decayRates holds, for each of decaySpans, the exponent of 2 by which a count decays in one request.
	decayRates [len(decaySpans)]float32
}

func newUnit(requests float32) unit {
	const quarters = 4
	u := unit{requests: fastmath.Clamp(requests, 1, longestUnit)}
	u.log = fastmath.Log2(u.requests)
	u.quartersPerRequest = quarters / u.requests
	u.watchesPerRequest = min(1, watchesPerUnit/u.requests)
	for i, span := range decaySpans {
		u.decayRates[i] = -math.Log2E / (span * u.requests)
	}
	return u
}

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
	now := p.history.now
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
	p.history.unit = p.presentUnit()
	if now <= settlingRequests {
		p.history.stream.reset(p.history.unit)
	}
	// Without a SizeMemory every watch is kept, as slotcache-sampled-v0 must deliver them all.
	// If sizes then grow sharply, watches pile up for at most four of the old units.
	if period > 0 {
		p.dropStaleWatches()
	}
}

func isPowerOfTwo(n int64) bool { return n&(n-1) == 0 }

// presentUnit returns the unit that the capacity and the sizes so far call for.
func (p *Policy) presentUnit() unit {
	if p.sizes.requests == 0 {
		return newUnit(float32(p.config.Capacity))
	}
	return newUnit(p.sizes.objectsIn(p.config.Capacity))
}

// reviseUnit adopts a unit that may be far from the last one. The stored features and the
// hazard tables catch up as objects are requested.
func (p *Policy) reviseUnit() {
	p.history.unit = p.presentUnit()
	p.history.stream.cohorts.fit(p.history.unit)
	p.dropStaleWatches()
}
