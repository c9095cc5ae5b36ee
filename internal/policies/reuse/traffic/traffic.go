// Package traffic holds what the learned policy knows of the requests as a whole: its clock,
// its unit of time, and running statistics. It also has the arithmetic that every set of
// features is built from.
package traffic

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
)

// Traffic is shared by the core and its history.
type Traffic struct {
	// Now is the time of the latest request. The first is at time 1.
	Now  int64
	Unit Unit
	Stream
}

// LogUnits returns the logarithm to base 2 of a number of requests, in units.
func (t *Traffic) LogUnits(requests float32) float32 { return fastmath.Log2(requests) - t.Unit.Log }

// decaySpans are the times over which an object's counts decay, in units. Each is eight
// times the one before, so four cover everything from a burst to lasting popularity.
var decaySpans = [DecayedCounts]float32{0.25, 2, 16, 128}

// DecayedCounts is the number of spans over which counts decay.
const DecayedCounts = 4

// longestUnit is more objects than a cache could have handles for. It bounds the unit when
// the first requests are tiny beside a capacity in bytes.
const longestUnit = 1 << 31

// Unit is the policy's measure of time, with what is derived from it.
type Unit struct {
	// Requests is the length of a unit, and Log its logarithm to base 2.
	Requests, Log      float32
	QuartersPerRequest float32
	// decayRates holds, for each of decaySpans, the exponent of 2 by which a count decays in one request.
	decayRates [DecayedCounts]float32
}

// NewUnit returns the unit of a cache that holds about so many objects.
func NewUnit(requests float32) Unit {
	const quarters = 4
	u := Unit{Requests: fastmath.Clamp(requests, 1, longestUnit)}
	u.Log = fastmath.Log2(u.Requests)
	u.QuartersPerRequest = quarters / u.Requests
	for i, span := range decaySpans {
		u.decayRates[i] = -math.Log2E / (span * u.Requests)
	}
	return u
}

// Decay returns the share of a count that is left after some requests. The spans are
// numbered from the shortest.
func (u *Unit) Decay(span int, requests float32) float32 {
	return fastmath.Exp2(requests * u.decayRates[span])
}

// decayCounts is DecayCounts in Go.
func (u *Unit) decayCounts(counts, logs *[DecayedCounts]float32, gap float32) {
	for span, requests := range counts {
		counts[span] = 1 + requests*u.Decay(span, gap)
		logs[span] = ScaledLog(counts[span])
	}
}
