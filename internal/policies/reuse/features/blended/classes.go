package blended

import (
	"math/bits"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/reuse/hazard"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// Every object is in one class of each grouping.
const (
	// byPattern groups new objects by the novelty around them, which tells a scan from a
	// stray miss, and the others by their count and their last gap.
	byPattern = iota
	// bySize groups objects by their length and their count.
	bySize
	// byFrequency groups them by their share of all requests so far.
	byFrequency
	groupings
)

const (
	// Each class of gaps spans a factor of 3, and a gap of one unit is in the middle of class 4.
	octavesPerGapClass, gapClassOfOneUnit = 1.6, 4.5
	// Each class of lengths spans a factor of 2. The classes repeat after 256 chunks, so
	// that they tell lengths apart whatever the size of a chunk.
	sizeClasses = 8
	// Each class of frequencies spans a factor of 2, from once in 1,024 units to 8 times in one.
	frequencyClasses, frequencyClassOfOnePerUnit = 14, 10

	patternClasses      = traffic.Classes
	firstFrequencyClass = patternClasses + (1+traffic.CountClasses)*sizeClasses
	allClasses          = firstFrequencyClass + frequencyClasses
)

// classes holds an object's column of the hazard table for each grouping.
type classes [groupings]hazard.Class

// classify returns the classes of an object that has just been requested.
func (h *History) classify(r *record, chunks int64) classes {
	size := countClass(r)*sizeClasses + bits.Len64(uint64(chunks-1))%sizeClasses
	logFrequency := fastmath.Log2(r.requests()) - h.logElapsed
	frequency := fastmath.Clamp(logFrequency+frequencyClassOfOnePerUnit, 0, frequencyClasses-1)
	return classes{
		byPattern:   uint8(h.patternClass(r)),
		bySize:      uint8(patternClasses + size),
		byFrequency: uint8(firstFrequencyClass + int(frequency)),
	}
}

// countClass is 0 for a new object, and up to traffic.CountClasses for any other.
func countClass(r *record) int {
	switch requests := r.requests(); {
	case requests == 1:
		return 0
	case requests <= traffic.FewRequests:
		return 1
	case requests <= traffic.SomeRequests:
		return 2
	}
	return 3
}

func (h *History) patternClass(r *record) int {
	if r.requests() == 1 {
		return min(int(traffic.NoveltyClasses*r.stream.noveltyShort), traffic.NoveltyClasses-1)
	}
	logGap := r.logGaps[0] - h.clock.Unit.Log
	gap := fastmath.Clamp(logGap/octavesPerGapClass+gapClassOfOneUnit, 0, traffic.GapClasses-1)
	return traffic.NoveltyClasses + (countClass(r)-1)*traffic.GapClasses + int(gap)
}
