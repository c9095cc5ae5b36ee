package packed

import (
	"gonum.org/v1/gonum/blas/gonum"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/learned/traffic"
)

// One memory follows a change of phase quickly, and the other has less noise.
const (
	recent = iota
	lasting
	memories
)

// halfLives are the times, in units, in which each memory forgets half of its counts.
var halfLives = [memories]float32{recent: 6, lasting: 400}

// The rates are refreshed eight times in a unit, but no sooner than after a pause. That starts
// short, so that the first evictions have some evidence, and grows with the clock up to a limit.
const (
	refreshesPerUnit       = 8
	firstPause             = 32
	requestsPerLongerPause = 16
	longestPause           = 1024
)

// byAge holds a number for each age bin.
type byAge = [traffic.AgeBins]float32

// tally holds hits, and the units that objects spent waiting for one. Each has a row of classes for every age bin.
type tally struct{ hits, waited []float32 }

func newTally(classes int) tally {
	return tally{hits: make([]float32, classes*traffic.AgeBins), waited: make([]float32, classes*traffic.AgeBins)}
}

// empty leaves tiny counts, which keep those that decay from becoming denormal.
func (t *tally) empty() {
	t.hits[0] = traffic.Tiny
	for filled := 1; filled < len(t.hits); filled *= 2 {
		copy(t.hits[filled:], t.hits[:filled])
	}
	copy(t.waited, t.hits)
}

// absorb keeps a share of the old counts and adds the fresh ones.
func (t *tally) absorb(fresh *tally, kept float32) {
	addScaled(t.hits, t.hits, kept-1)
	addScaled(t.hits, fresh.hits, 1)
	addScaled(t.waited, t.waited, kept-1)
	addScaled(t.waited, fresh.waited, 1)
}

// classRates holds the features of one class. The main classes alone have a recent rate and evidence.
type classRates struct {
	rate     [memories]byAge
	evidence byAge
}

// rates turns the counts of a census into features. The first traffic.Classes classes are the main
// ones, which every object is in exactly one of.
type rates struct {
	classes     int
	fresh       tally
	refreshedAt int64
	tallies     [memories]tally
	// meanWaits holds the time that a hit takes, over all objects, and pooled is the rate that follows.
	meanWaits, pooled [memories]byAge
	// A class's features are worked out when they are first needed after a refresh.
	features []classRates
	current  []bool
}

func newRates(classes int) rates {
	return rates{
		classes:  classes,
		fresh:    newTally(classes),
		tallies:  [memories]tally{newTally(classes), newTally(classes)},
		features: make([]classRates, classes),
		current:  make([]bool, classes),
	}
}

func (r *rates) reset() {
	r.refreshedAt = 0
	r.fresh.empty()
	for memory := range memories {
		r.tallies[memory].empty()
	}
	r.refresh(0)
}

func (r *rates) countHit(classes []class, bin int) {
	row := r.fresh.hits[bin*r.classes:]
	for _, class := range classes {
		row[class]++
	}
}

// countWait takes the number of objects in each class that have waited for some units.
func (r *rates) countWait(objects []float32, bin int, units float32) {
	addScaled(r.fresh.waited[bin*r.classes:], objects, units)
}

func (r *rates) refreshIfDue(t *traffic.Traffic) {
	pause := min(longestPause, firstPause+t.Now/requestsPerLongerPause)
	waited := t.Now - r.refreshedAt
	if waited >= max(int64(t.Unit.Requests/refreshesPerUnit), pause) {
		r.refresh(float32(waited) / t.Unit.Requests)
		r.refreshedAt = t.Now
	}
}

// refresh folds the fresh counts of the last few units into the memories.
func (r *rates) refresh(units float32) {
	for memory := range memories {
		t := &r.tallies[memory]
		t.absorb(&r.fresh, fastmath.Exp2(-units/halfLives[memory]))
		for bin, width := range &traffic.BinWidths {
			hits := 1 + sumOfMain(t.hits[bin*r.classes:])
			waited := traffic.PriorWait*width + sumOfMain(t.waited[bin*r.classes:])
			r.meanWaits[memory][bin] = waited / hits
			r.pooled[memory][bin] = hits / waited
		}
		traffic.BestRates(r.pooled[memory][:])
	}
	r.fresh.empty()
	clear(r.current)
}

// sumOfMain adds up the main classes of a row.
func sumOfMain(row []float32) float32 { return gonum.Implementation{}.Sasum(traffic.Classes, row, 1) }

// of returns the features of a class.
func (r *rates) of(c class) *classRates {
	if !r.current[c] {
		r.workOut(c)
	}
	return &r.features[c]
}

func (r *rates) workOut(c class) {
	r.current[c] = true
	r.setRates(lasting, c)
	if c < traffic.Classes {
		r.setRates(recent, c)
		r.setEvidence(c)
	}
}

// setRates takes one hit after the mean wait of all objects as the prior.
func (r *rates) setRates(memory int, c class) {
	t := &r.tallies[memory]
	hazards := &r.features[c].rate[memory]
	for bin, meanWait := range &r.meanWaits[memory] {
		cell := bin*r.classes + int(c)
		hazards[bin] = (t.hits[cell] + 1) / (t.waited[cell] + meanWait)
	}
	traffic.BestRates(hazards[:])
}

// setEvidence counts the hits that were seen at each age, and those that the mean wait
// would have given. Each later bin counts half as much as the one before.
func (r *rates) setEvidence(c class) {
	t := &r.tallies[lasting]
	var cases float32
	for bin := traffic.AgeBins - 1; bin >= 0; bin-- {
		cell := bin*r.classes + int(c)
		cases = cases/2 + t.hits[cell] + t.waited[cell]/r.meanWaits[lasting][bin]
		r.features[c].evidence[bin] = traffic.ScaledLog(1+cases) / 2
	}
}
