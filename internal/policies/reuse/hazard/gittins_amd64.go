//go:build !amd64.v3 && !noasm

package hazard

import (
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/numeric/kernel"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// lanes is the number of classes in a vector.
const lanes = 8

// classGroup is the input of workOutAVX2. Its counts start at the first of eight classes.
type classGroup struct {
	recent, lasting memoryView
	// classes is the length of a row of counts.
	classes, bins      int
	widths             *[AgeBins]float32
	log2Table          *float32
	logScale, logBound float32
}

type memoryView struct{ returns, waited, meanWaits *float32 }

func (t *Table) viewOf(memory, firstClass int) memoryView {
	c := &t.memories[memory]
	return memoryView{&c.returns[firstClass], &c.waited[firstClass], &t.meanWaits[memory][0]}
}

// workOutMainFast is workOut for all the main classes, or else does nothing. It gives the same bits. From GOAMD64=v3
// on it would not, since the compiler then fuses products with sums.
func (g *Gittins) workOutMainFast() {
	if !kernel.UsesAVX2() || g.shape.Main < lanes {
		return
	}
	group := classGroup{
		classes:   g.shape.Classes,
		bins:      g.bins,
		widths:    &BinWidths,
		log2Table: &fastmath.Log2Table()[0],
		logScale:  traffic.LogScale,
		logBound:  traffic.LogBound,
	}
	for next := 0; next < g.shape.Main; next += lanes {
		// The last group may overlap the one before.
		first := min(next, g.shape.Main-lanes)
		group.recent = g.viewOf(Recent, first)
		group.lasting = g.viewOf(Lasting, first)
		workOutAVX2((*[lanes]Features)(g.features[first:]), &group)
	}
	for class := range g.shape.Main {
		g.current[class] = true
	}
}

//go:noescape
func workOutAVX2(features *[lanes]Features, group *classGroup)
