package hazard

import (
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// Ages are binned by half octaves from 1/32 of a unit to 2,048 units. The first and the last
// bin take whatever lies beyond.
const (
	AgeBins       = 32
	BinsPerOctave = 2
	LeastLogAge   = -5
)

// AgeBin takes the logarithm to base 2 of an age in units.
func AgeBin(logAge float32) int {
	return min(int(fastmath.Positive(BinsPerOctave*(logAge-LeastLogAge))), AgeBins-1)
}

// BinEnds and BinWidths are in units. They must not be modified.
var BinEnds, BinWidths = func() (ends, widths [AgeBins]float32) {
	var start float32
	for bin := range ends {
		ends[bin] = fastmath.Exp2(LeastLogAge + float32(bin+1)/BinsPerOctave)
		widths[bin] = ends[bin] - start
		start = ends[bin]
	}
	return ends, widths
}()

// A refresh costs as much as some dozens of requests. It comes eight times in a unit, but no sooner than after
// a pause. That starts short, so that the first evictions have some evidence, and grows with the clock up to a limit.
const (
	refreshesPerUnit       = 8
	firstPause             = 32
	requestsPerLongerPause = 16
)

// Gittins reads a table as the features of the slot caches. Call Reset first.
type Gittins struct {
	Table
	// OfAll holds the rate at each age over all objects.
	OfAll [Memories][AgeBins]float32
	// SkipsOfAll saves the time that OfAll takes, and leaves it empty.
	SkipsOfAll bool

	// pause is as it was last worked out. It never shrinks.
	pause, longestPause, refreshedAt int64
	// A class's features are worked out when they are first needed after a refresh.
	features []Features
	current  []bool
	// mainAreCurrent reports that all the main classes are.
	mainAreCurrent bool
}

// Features holds those of one class at each age. The main classes alone have a recent rate and evidence.
type Features struct {
	Rate     [Memories][AgeBins]float32
	Evidence [AgeBins]float32
}

// NewGittins takes a shape whose widths are the first of [BinWidths], and the limit of the pause in requests.
func NewGittins(shape Shape, longestPause int64) Gittins {
	return Gittins{
		Table:        NewTable(shape),
		longestPause: longestPause,
		features:     make([]Features, shape.Classes),
		current:      make([]bool, shape.Classes),
	}
}

// Reset forgets every count.
func (g *Gittins) Reset() {
	g.Table.Reset()
	g.pause = 0
	g.refreshedAt = 0
	g.refresh(0)
}

// RefreshIfDue brings the features up to date, if enough time has passed.
func (g *Gittins) RefreshIfDue(t *traffic.Traffic) {
	if t.Now-g.refreshedAt >= g.pause {
		g.refreshAfterPause(t)
	}
}

// refreshAfterPause still waits if the pause has grown meanwhile, or the unit calls for more.
func (g *Gittins) refreshAfterPause(t *traffic.Traffic) {
	g.pause = min(g.longestPause, firstPause+t.Now/requestsPerLongerPause)
	waited := t.Now - g.refreshedAt
	if waited >= max(int64(t.Unit.Requests/refreshesPerUnit), g.pause) {
		g.refresh(float32(waited) / t.Unit.Requests)
		g.refreshedAt = t.Now
	}
}

func (g *Gittins) refresh(units float32) {
	g.Refresh(units, len(g.shape.Widths))
	clear(g.current)
	g.mainAreCurrent = false
	if g.SkipsOfAll {
		return
	}
	for memory := range Memories {
		rates := g.OfAll[memory][:g.bins]
		copy(rates, g.Pooled(memory))
		bestRates(rates)
	}
}

// Of returns the features of a class.
func (g *Gittins) Of(class Class) *Features {
	if !g.current[class] {
		g.workOut(class)
	}
	return &g.features[class]
}

// OfMain returns the features of all the main classes. Where most of them are needed, that is faster than Of.
func (g *Gittins) OfMain() []Features {
	if !g.mainAreCurrent {
		g.workOutMain()
	}
	return g.features[:g.shape.Main]
}

func (g *Gittins) workOutMain() {
	g.mainAreCurrent = true
	g.workOutMainFast()
	for class := range g.shape.Main {
		g.Of(Class(class))
	}
}

func (g *Gittins) workOut(class Class) {
	g.current[class] = true
	g.setRates(Lasting, class)
	if int(class) < g.shape.Main {
		g.setRates(Recent, class)
		g.Evidence(class, g.features[class].Evidence[:])
	}
}

func (g *Gittins) setRates(memory int, class Class) {
	rates := g.features[class].Rate[memory][:g.bins]
	g.Hazards(memory, class, rates)
	bestRates(rates)
}
