package prompt

import (
	"math"

	"github.com/cachegym/cachegym/internal/policies/reuse/hazard"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// Ages in seconds are binned by the logarithm of 1 + age/ageScale. The last bin starts after four days.
const (
	ageBins       = 56
	binsPerOctave = 2
	ageScale      = 1.0 / 512
)

// binStarts also has the end of the last bin.
var binStarts, binWidths = func() (starts [ageBins + 1]float64, widths [ageBins]float32) {
	for bin := range widths {
		starts[bin+1] = ageScale * (math.Exp2(float64(bin+1)/binsPerOctave) - 1)
		widths[bin] = float32(starts[bin+1] - starts[bin])
	}
	return starts, widths
}()

// positionOf returns the bin of an age, with the way through it as a fraction.
func positionOf(age float64) float64 { return min(binsPerOctave*math.Log2(1+age/ageScale), ageBins-1) }

// rateHorizons are those of the rates among the features, in units.
var rateHorizons = [...]float32{1, 16}

const (
	// halfLife is how many requests it takes the table to forget half of its counts.
	halfLife = 16384
	// The table is refreshed once for each so many runs that it has to visit, and at least leastRefresh requests apart.
	visitsPerRequest, leastRefresh = 32, 16
	// pooledClass is the row of rates for all runs together.
	pooledClass = classCount
)

// wait is a run's wait for its next request, as the table counts it.
type wait struct {
	classes classes
	weight  float32
	// counted is the age up to which the table knows of it.
	counted float64
}

// hazards holds the table, and the rates that it gave at its last refresh.
type hazards struct {
	table hazard.Table
	// rates holds the scaled logarithm of the hits in a unit, by horizon, class and age bin.
	rates                  *[len(rateHorizons)][classCount + 1][ageBins]float32
	refreshedAt, refreshAt int64
}

func newHazards() hazards {
	shape := hazard.Shape{
		Classes:   classCount,
		Main:      firstAnswer,
		Widths:    binWidths[:],
		HalfLives: [hazard.Memories]float32{halfLife, halfLife},
	}
	return hazards{table: hazard.NewTable(shape), rates: new([len(rateHorizons)][classCount + 1][ageBins]float32)}
}

func (z *hazards) reset() {
	z.table.Reset()
	z.refreshedAt = 0
	z.refreshAt = 0
}

// distinct returns the classes of a wait, each once.
func (w *wait) distinct() []hazard.Class {
	switch {
	case w.classes[byTurn] == w.classes[byAnswer]:
		return w.classes[:byAnswer]
	case w.classes[byAnswer] == w.classes[byGap]:
		return w.classes[:byGap]
	}
	return w.classes[:]
}

// countWait tells the table of the time that a run has waited since it was last told.
func (h *History) countWait(r *record) {
	w := &r.wait
	age := min(h.seconds-r.seconds, binStarts[ageBins])
	if w.weight == 0 || age <= w.counted {
		return
	}
	for bin := int(positionOf(w.counted)); w.counted < age; bin++ {
		until := min(age, binStarts[bin+1])
		waited := w.weight * float32(max(0, until-w.counted))
		for _, class := range w.distinct() {
			h.hazards.table.CountWait(class, bin, waited)
		}
		w.counted = until
	}
}

func (h *History) countReturn(r *record) {
	h.countWait(r)
	bin := int(positionOf(h.seconds - r.seconds))
	for _, class := range r.wait.distinct() {
		h.hazards.table.CountReturns(class, bin, r.wait.weight)
	}
}

// refresh counts every wait up to now, and works the rates out again.
func (h *History) refresh() {
	z := &h.hazards
	for i := range h.records {
		h.countWait(&h.records[i])
	}
	now := h.traffic.Now
	z.table.Refresh(float32(now-z.refreshedAt), ageBins)
	z.refreshedAt = now
	z.refreshAt = now + int64(max(leastRefresh, h.remembered/visitsPerRequest))

	unit := float32(h.unitSeconds)
	for i, horizon := range rateHorizons {
		for class := range z.rates[i] {
			rates := z.rates[i][class][:]
			if class == pooledClass {
				copy(rates, z.table.Pooled(hazard.Lasting))
			} else {
				z.table.Hazards(hazard.Lasting, hazard.Class(class), rates)
			}
			hazard.RatesWithin(horizon*unit, rates, binWidths[:])
			for bin, rate := range rates {
				rates[bin] = traffic.ScaledLog(rate * unit)
			}
		}
	}
}

// rate returns that of a class at a position among the age bins.
func (z *hazards) rate(horizon, class int, position float64) float32 {
	rates := &z.rates[horizon][class]
	bin := min(int(position), ageBins-2)
	return rates[bin] + float32(position-float64(bin))*(rates[bin+1]-rates[bin])
}
