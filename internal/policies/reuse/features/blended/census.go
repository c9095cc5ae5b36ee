package blended

import (
	"math/bits"

	"github.com/cachegym/cachegym/internal/policies/reuse/hazard"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// Ages are in requests. Their bins start at 0, 1, 2, 3, 4, 6, 8, 12 and so on, two to an octave.
const (
	oldestAge = 1 << 30
	ageBins   = 61
)

func ageBin(age int64) int {
	if age < 2 {
		return int(age)
	}
	octave := bits.Len64(uint64(age)) - 1
	return 2*octave + int(age>>(octave-1)&1)
}

func binStart(bin int) int64 {
	if bin < 2 {
		return int64(bin)
	}
	return int64(2+bin%2) << (bin/2 - 1)
}

// binWidths are in requests too.
var binWidths = func() (widths [ageBins]float32) {
	for bin := range widths {
		widths[bin] = float32(binStart(bin+1) - binStart(bin))
	}
	return widths
}()

var hazardShape = hazard.Shape{
	Classes:   allClasses,
	Main:      patternClasses,
	Widths:    binWidths[:],
	HalfLives: [hazard.Memories]float32{hazard.Recent: 4, hazard.Lasting: 128},
}

// horizons are those, in units, for which rates are worked out: soon and later.
var horizons = [...]float32{1, 16}

// A refresh costs as much as a few evictions, so it waits for leastRefresh requests even
// where that is more than a share of a unit.
const refreshesPerUnit, leastRefresh = 8, 128

// census counts the objects that wait in each class and age bin, and tells the hazard table exactly how long.
// Stored models need that: with the cheaper census of package packed, they earn up to 2% less.
type census struct {
	table hazard.Table
	// sinceRefresh counts requests, and unit is as it was at the last refresh.
	sinceRefresh int64
	unit         float32
	waiting      [ageBins][allClasses]waiters
	// A class's estimates are worked out when they are first needed after a refresh.
	estimates [allClasses][ageBins]estimate
	current   [allClasses]bool
}

type waiters struct {
	objects int64
	// overcount is by how much objects × sinceRefresh exceeds the time that was spent waiting.
	overcount int64
}

// estimate holds the features of one class at one age: a rate for each memory and horizon, and then the evidence.
type estimate [evidence + 1]float32

const evidence = hazard.Memories * len(horizons)

func (c *census) reset() {
	c.table.Reset()
	c.sinceRefresh = 0
	clear(c.waiting[:])
}

// add changes the number of objects that wait in some classes at some age.
func (c *census) add(in classes, bin int, objects int64) {
	for _, class := range in {
		w := &c.waiting[bin][class]
		w.objects += objects
		w.overcount += objects * c.sinceRefresh
	}
}

// countReturn counts a return at the coming request, and the wait for that request.
func (c *census) countReturn(in classes, bin int) {
	c.table.CountReturn(in[:], bin)
	for _, class := range in {
		c.waiting[bin][class].overcount--
	}
}

// due reports whether it is time to refresh. At first that is whenever the requests have doubled.
func (c *census) due(now int64, unit float32) bool {
	return c.sinceRefresh >= min(now/2, int64(max(leastRefresh, unit/refreshesPerUnit)))
}

// refresh brings the table up to date. Objects wait in the first so many age bins, or did so before.
func (c *census) refresh(unit float32, bins int) {
	for bin := range max(bins, c.table.Bins()) {
		for class := range c.waiting[bin] {
			w := &c.waiting[bin][class]
			c.table.CountWait(hazard.Class(class), bin, float32(w.objects*c.sinceRefresh-w.overcount))
			w.overcount = 0
		}
	}
	c.table.Refresh(float32(c.sinceRefresh)/unit, bins)
	c.sinceRefresh = 0
	c.unit = unit
	clear(c.current[:])
}

// estimateAt takes an age in requests.
func (c *census) estimateAt(class hazard.Class, age int64) estimate {
	if !c.current[class] {
		c.workOut(class)
	}
	return c.estimates[class][min(ageBin(age), c.table.Bins()-1)]
}

func (c *census) workOut(class hazard.Class) {
	c.current[class] = true
	var buffer [ageBins]float32
	byAge := buffer[:c.table.Bins()]
	for memory := range hazard.Memories {
		for i, horizon := range horizons {
			c.table.Hazards(memory, class, byAge)
			hazard.RatesWithin(horizon*c.unit, byAge, binWidths[:])
			for bin, rate := range byAge {
				c.estimates[class][bin][memory*len(horizons)+i] = traffic.ScaledLog(c.unit * rate)
			}
		}
	}
	c.table.Evidence(class, byAge)
	for bin, feature := range byAge {
		c.estimates[class][bin][evidence] = feature
	}
}
