//go:build !noasm

package basic

import (
	"math"
	"unsafe"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/numeric/kernel"
	"github.com/cachegym/cachegym/internal/policies/reuse/hazard"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// The assembly is told the offsets of fields only for this package's types.
//
//nolint:unused // The assembly uses them.
type (
	clock    traffic.Traffic
	unit     traffic.Unit
	stream   traffic.Stream
	cohorts  traffic.Cohorts
	hazardOf hazard.Features
)

// It is told only this package's constants too. These are offsets in bytes into a class's rates.
//
//nolint:unused // The assembly uses them.
const (
	recentRates  = 4 * hazard.Recent * hazard.AgeBins
	lastingRates = 4 * hazard.Lasting * hazard.AgeBins
)

// fixed holds the numbers and the tables that the assembly uses. Each number is in every lane.
type fixed struct {
	one, half, logScale, overLogScale    [lanes]float32
	logBound, minusLogBound              [lanes]float32
	overdueBound, minusOverdueBound      [lanes]float32
	nearHeadBound                        [lanes]float32
	leastLogAge, binsPerOctave, lastBin  [lanes]float32
	integerOne, exponentBias, lastCohort [lanes]int32
	classBytes                           [lanes]int32
	log2Table, signedLogTable            *float32
}

func inEveryLane[T any](x T) [lanes]T { return [lanes]T{x, x, x, x, x, x, x, x} }

var fixedInputs = &fixed{
	one:               inEveryLane[float32](1),
	half:              inEveryLane[float32](0.5),
	logScale:          inEveryLane[float32](traffic.LogScale),
	overLogScale:      inEveryLane[float32](1 / traffic.LogScale),
	logBound:          inEveryLane[float32](traffic.LogBound),
	minusLogBound:     inEveryLane[float32](-traffic.LogBound),
	overdueBound:      inEveryLane[float32](traffic.OverdueBound),
	minusOverdueBound: inEveryLane[float32](-traffic.OverdueBound),
	nearHeadBound:     inEveryLane[float32](traffic.NearHeadBound),
	leastLogAge:       inEveryLane[float32](hazard.LeastLogAge),
	binsPerOctave:     inEveryLane[float32](hazard.BinsPerOctave),
	lastBin:           inEveryLane[float32](ageBins - 1),
	integerOne:        inEveryLane[int32](1),
	exponentBias:      inEveryLane[int32](127),
	lastCohort:        inEveryLane[int32](traffic.FollowedCohorts - 1),
	classBytes:        inEveryLane(int32(unsafe.Sizeof(hazard.Features{}))),
	log2Table:         &fastmath.Log2Table()[0],
	signedLogTable:    &traffic.SignedLogTable()[0],
}

// describeFast is describe for at least eight objects, and gives the same bits. It reports whether it could be used.
func (h *History) describeFast(handles []uint32, features []float32) bool {
	// A lane holds a time in 32 bits.
	if !kernel.UsesAVX2() || h.traffic.Now >= math.MaxInt32 {
		return false
	}
	classes := &h.hazards.OfMain()[0]
	for next := 0; next < len(handles); next += mostPerCall {
		start := min(next, len(handles)-lanes)
		end := min(next+mostPerCall, len(handles))
		if !describeEightsAVX2(h, features[start*width:end*width], handles[start:end], classes, fixedInputs) {
			return false
		}
	}
	return true
}

// DescribeOne is Describe for a single object.
func (h *History) DescribeOne(handle uint32, features []float32) {
	r := &h.records[handle]
	f := (*[width]float32)(features)
	if !kernel.UsesAVX2() {
		h.describe(r, f)
		return
	}
	describeOneAVX2(h, r, f, &h.hazards.OfMain()[r.class], fixedInputs)
}

// mostPerCall is what the frame of describeEightsAVX2 has room for.
const mostPerCall = 4 * lanes

// describeEightsAVX2 takes from eight to mostPerCall handles. It gives up if one has no record.
//
//go:noescape
func describeEightsAVX2(h *History, features []float32, handles []uint32, classes *hazard.Features, in *fixed) bool

//go:noescape
func describeOneAVX2(h *History, r *record, f *[width]float32, class *hazard.Features, in *fixed)
