package forecast

import (
	"math/bits"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	logs "github.com/cachegym/cachegym/internal/policies/learned/traffic"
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

func binWidth(bin int) float32 { return float32(binStart(bin+1) - binStart(bin)) }

// One memory follows a change of phase quickly, and the other has less noise.
const (
	recent = iota
	lasting
	memories
)

// memoryHalfLives are the times, in units, in which each memory forgets half of its counts.
var memoryHalfLives = [memories]float32{recent: 4, lasting: 128}

// Rates are worked out for two horizons.
const (
	soon = iota
	later
	horizons
)

// horizonUnits holds their lengths.
var horizonUnits = [horizons]float32{soon: 1, later: 16}

const (
	// priorWait is the time that one return takes when there is no evidence, in widths of
	// its age bin. That is about eight times the age.
	priorWait = 24
	// A refresh costs as much as a few evictions, so it waits for leastRefresh requests even
	// where that is more than a share of a unit.
	refreshesPerUnit, leastRefresh = 8, 128
	// faint is added to decaying counts, which would otherwise become slow denormal numbers.
	faint = 1e-12
)

// hazards counts how soon the objects of each class and age have been coming back.
type hazards struct {
	// sinceRefresh counts requests.
	sinceRefresh int64
	// bins is the number of age bins in use. It never falls.
	bins      int
	fresh     [allClasses][ageBins]freshCount
	counts    [memories][allClasses][ageBins]count
	estimates [allClasses][ageBins]estimate
}

// freshCount covers the time since the last refresh.
type freshCount struct {
	// objects are waiting now.
	objects, returns int32
	// overcount is by how much objects × sinceRefresh exceeds the time that was spent waiting.
	overcount int64
}

// count holds returns, and the requests that objects spent waiting for one.
type count struct{ returns, waited float32 }

// estimate holds the features of one class at one age.
type estimate [evidence + 1]float32

// An estimate has a rate for each memory and horizon, and then its evidence.
const evidence = memories * horizons

func (h *hazards) tick() { h.sinceRefresh++ }

// add changes the number of objects that wait in some classes at some age.
func (h *hazards) add(c classes, bin int, objects int32) {
	for _, class := range c {
		f := &h.fresh[class][bin]
		f.objects += objects
		f.overcount += int64(objects) * h.sinceRefresh
	}
}

// countReturn counts a return at the coming request, and the wait for that request.
func (h *hazards) countReturn(c classes, bin int) {
	for _, class := range c {
		h.fresh[class][bin].returns++
		h.fresh[class][bin].overcount--
	}
}

// due reports whether it is time to refresh. At first that is whenever the requests have doubled.
func (h *hazards) due(now int64, unit float32) bool {
	return h.sinceRefresh >= min(now/2, int64(max(leastRefresh, unit/refreshesPerUnit)))
}

// refresh folds the fresh counts into the memories, and works out the estimates.
func (h *hazards) refresh(unit float32, bins int) {
	h.bins = max(h.bins, bins)
	for memory := range memories {
		h.absorb(memory, unit)
		waits := h.pooledWaits(memory)
		for class := range allClasses {
			h.setRates(memory, class, unit, &waits)
			if memory == lasting {
				h.setEvidence(class, &waits)
			}
		}
	}
	for class := range h.fresh {
		for bin, f := range h.fresh[class][:h.bins] {
			h.fresh[class][bin] = freshCount{objects: f.objects}
		}
	}
	h.sinceRefresh = 0
}

func (h *hazards) absorb(memory int, unit float32) {
	kept := fastmath.Exp2(-float32(h.sinceRefresh) / (unit * memoryHalfLives[memory]))
	for class := range h.fresh {
		for bin, f := range h.fresh[class][:h.bins] {
			c := &h.counts[memory][class][bin]
			waited := int64(f.objects)*h.sinceRefresh - f.overcount
			c.returns = kept*c.returns + float32(f.returns) + faint
			c.waited = kept*c.waited + float32(waited) + faint
		}
	}
}

// pooledWaits returns the time that a return takes at each age, over all objects.
func (h *hazards) pooledWaits(memory int) (waits [ageBins]float32) {
	for bin := range h.bins {
		total := count{returns: 1, waited: priorWait * binWidth(bin)}
		for class := range patternClasses {
			total.returns += h.counts[memory][class][bin].returns
			total.waited += h.counts[memory][class][bin].waited
		}
		waits[bin] = total.waited / total.returns
	}
	return waits
}

// setRates finds the hits for each unit of time held, if an object is held from each age until
// it returns or until a deadline with the horizon H as its mean. In a bin of width w with the
// hazard h, it is held for about d = w / (1 + w·(h + 1/H)), and gives h·d hits.
func (h *hazards) setRates(memory, class int, unit float32, pooledWaits *[ageBins]float32) {
	var hits, held [horizons]float32
	for bin := h.bins - 1; bin >= 0; bin-- {
		// The prior is one return, after the mean wait of all classes.
		c := h.counts[memory][class][bin]
		hazard := (c.returns + 1) / (c.waited + pooledWaits[bin])
		width := binWidth(bin)
		for i, horizon := range &horizonUnits {
			outlasts := 1 / (1 + width*(hazard+1/(horizon*unit)))
			hits[i] = outlasts * (hazard*width + hits[i])
			held[i] = outlasts * (width + held[i])
			h.estimates[class][bin][memory*horizons+i] = logs.ScaledLog(unit * hits[i] / held[i])
		}
	}
}

// setEvidence counts the returns that were seen at each age, and those that the pooled hazard
// would have given. Each later bin counts half as much as the one before.
func (h *hazards) setEvidence(class int, pooledWaits *[ageBins]float32) {
	var cases float32
	for bin := h.bins - 1; bin >= 0; bin-- {
		c := h.counts[lasting][class][bin]
		cases = cases/2 + c.returns + c.waited/pooledWaits[bin]
		h.estimates[class][bin][evidence] = logs.ScaledLog(1+cases) / 2
	}
}
