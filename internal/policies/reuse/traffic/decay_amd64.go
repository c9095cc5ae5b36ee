//go:build !noasm

package traffic

import (
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/numeric/kernel"
)

// decayInputs holds the numbers and the tables that the assembly uses.
type decayInputs struct {
	leastExponent, stepsPerOctave, one, logScale, logBound float32
	exponentBias                                           int32
	exp2Table, log2Table                                   *float32
}

var fixedInputs = &decayInputs{
	leastExponent:  -fastmath.MaxExponent,
	stepsPerOctave: float32(len(fastmath.Exp2Table())),
	one:            1,
	logScale:       LogScale,
	logBound:       LogBound,
	exponentBias:   127,
	exp2Table:      &fastmath.Exp2Table()[0],
	log2Table:      &fastmath.Log2Table()[0],
}

// DecayCounts adds a request to the counts of each span, a gap after the last one, and writes their scaled logarithms.
func (u *Unit) DecayCounts(counts, logs *[DecayedCounts]float32, gap float32) {
	if !kernel.UsesAVX2() {
		u.decayCounts(counts, logs, gap)
		return
	}
	decayCountsAVX2(u, counts, logs, fixedInputs, gap)
}

//go:noescape
func decayCountsAVX2(u *Unit, counts, logs *[DecayedCounts]float32, in *decayInputs, gap float32)
