package curve

import (
	"math"

	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/policies/stack"
)

const (
	// chosenCapacities is how many there are, unless some round to the same.
	chosenCapacities = 20
	// A server's policies are all replayed whole. So from longCapture requests on they get fewer capacities, which
	// start at a larger share of all objects.
	longCapture      = 1_000_000
	fewerCapacities  = 8
	longCaptureShare = 0.01
	// The smallest is about that at which LRU has firstFall of its hits, but between these shares of all objects.
	firstFall = 0.02
	minShare  = 0.001
	maxShare  = 0.02
	// pathSteps measure the length of the curve.
	pathSteps = 1000
)

// guide is what capacities are spaced along. From the least on, fallen rises to 1 as the miss ratio falls.
type guide struct {
	least  float64
	fallen func(capacity int64) float64
}

// guideOf follows LRU's curve where there is one, which may be nil.
func guideOf(log workload.Log, lru *stack.Curve) guide {
	whole := float64(log.Whole())
	usualSize := 0.0
	if log.CountsBytes() {
		usualSize = log.UsualSize()
	}
	if usualSize > 0 {
		// A few objects are most of the bytes, but the curve falls while the others come to fit.
		bulk := usualSize * float64(log.Trace.Objects())
		least := minShare * bulk
		fallen := func(capacity int64) float64 {
			return min(1, math.Log(float64(capacity)/least)/math.Log(bulk/least))
		}
		return guide{least: least, fallen: fallen}
	}
	if lru == nil || lru.MissRatio(log.Whole()) == 1 {
		return guide{least: minShare * whole, fallen: func(int64) float64 { return 0 }}
	}
	fall := 1 - lru.MissRatio(log.Whole())
	first, _ := lru.Smallest(1 - firstFall*fall)
	return guide{
		least:  min(max(minShare*whole, float64(first)), maxShare*whole),
		fallen: func(capacity int64) float64 { return (1 - lru.MissRatio(capacity)) / fall },
	}
}

// chooseCapacities spaces them evenly along a curve, as it is drawn with a logarithmic axis, so that they crowd
// where it falls. The last one holds every object, and none is below the floor.
func chooseCapacities(log workload.Log, g guide, floor int64) []int64 {
	whole := max(log.Whole(), floor)
	least := max(1, g.least, float64(floor))
	count := chosenCapacities
	if log.Server != nil {
		least = max(least, leastForServer(log))
	}
	if log.Server != nil && log.Trace.Len() >= longCapture {
		count = fewerCapacities
		least = max(least, longCaptureShare*float64(whole))
	}
	at := func(step int) float64 { return least * math.Pow(float64(whole)/least, float64(step)/pathSteps) }

	lengths := make([]float64, pathSteps+1)
	for step := 1; step <= pathSteps; step++ {
		drop := g.fallen(int64(at(step))) - g.fallen(int64(at(step-1)))
		lengths[step] = lengths[step-1] + math.Hypot(1.0/pathSteps, drop)
	}
	capacities := []int64{log.Tidy(whole)}
	step := 0
	for i := range count - 1 {
		for lengths[step] < lengths[pathSteps]*float64(i)/float64(count-1) {
			step++
		}
		capacities = append(capacities, log.Tidy(min(whole, max(floor, rounded(log, at(step))))))
	}
	return capacities
}

// leastForServer passes over the sizes that the server's fixed memory dwarfs.
func leastForServer(log workload.Log) float64 {
	const shareOfFixed, shareOfWhole = 0.1, 0.1
	return min(shareOfFixed*float64(log.Server.FixedMemory)*log.KeyShare, shareOfWhole*float64(log.Whole()))
}

// rounded returns a near capacity that a user would write with two digits, as 1,200 or 34 MiB.
func rounded(log workload.Log, capacity float64) int64 {
	const bytesPerKiB, twoDigits = 1024, 100
	fixed := 0.0
	if log.Server != nil {
		fixed = float64(log.Server.FixedMemory)
	}
	typed := fixed + capacity/log.KeyShare
	unit := 1.0
	for log.CountsBytes() && typed/unit >= bytesPerKiB {
		unit *= bytesPerKiB
	}
	if unit > 1 && typed/unit < 10 {
		unit /= 2
		// Much of a small server's memory is fixed, so its steps must be finer.
		if fixed > 0 {
			unit /= 4
		}
	}
	for typed/unit >= twoDigits {
		unit *= 10
	}
	return max(1, int64((math.Round(typed/unit)*unit-fixed)*log.KeyShare))
}
