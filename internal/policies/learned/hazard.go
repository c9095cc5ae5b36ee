package learned

import "github.com/cachegym/cachegym/internal/numeric/fastmath"

// A new object's class is the share of new objects around it, which tells a scan from a
// stray miss. Any other object's class is its count and its last gap. There are few
// classes, so that each gathers evidence quickly.
const (
	noveltyClasses = 3
	countClasses   = 3
	gapClasses     = 8
	hazardClasses  = noveltyClasses + countClasses*gapClasses

	// The count classes are 2 requests, 3 to 5, and more.
	fewRequests, someRequests = 2, 5
	// Each gap class spans a factor of 3, and a gap of one unit is in the middle of class 3.
	gapClassesPerFeature, gapClassOfOneUnit = 2.5, 3.5
)

// Ages are binned by half octaves from 1/32 of a unit to 512 units. The first and the last
// bin take whatever lies beyond.
const (
	ageBins       = 28
	binsPerOctave = 2
	leastLogAge   = -5
)

// One table follows a change of phase quickly, and the other has less noise.
const (
	recentTable = iota
	lastingTable
	hazardTables
)

// halfLives are the times, in units, in which each table forgets half of its counts.
var halfLives = [hazardTables]float32{recentTable: 6, lastingTable: 200}

// priorWait is the time that one hit takes when there is no evidence, in widths of its age
// bin. That is about seven times the age, so an unknown object is not worth much.
const priorWait = 24

// hazards counts how soon objects of each class and age have been coming back.
type hazards struct {
	// fresh has the counts since refreshedAt.
	fresh       hazardTable
	refreshedAt int64
	tables      [hazardTables]hazardTable
	features    [hazardClasses][ageBins]hazardFeatures
}

type hazardTable [hazardClasses][ageBins]hazardCell

// hazardCell holds hits, and the time in units that objects spent waiting for one.
type hazardCell struct{ hits, waited float32 }

type hazardFeatures struct {
	rate     [hazardTables]float32
	evidence float32
}

// hazardClass classifies an object that has just been requested.
func hazardClass(r *record, novelty float32) uint8 {
	if r.isNew() {
		return uint8(fastmath.Clamp(noveltyClasses*novelty, 0, noveltyClasses-1))
	}
	byCount := indicator(r.requests > fewRequests) + indicator(r.requests > someRequests)
	byGap := fastmath.Clamp(gapClassesPerFeature*r.features[gap1]+gapClassOfOneUnit, 0, gapClasses-1)
	return uint8(noveltyClasses + gapClasses*byCount + byGap)
}

// ageBin takes the logarithm to base 2 of an age in units.
func ageBin(logAge float32) int {
	return int(fastmath.Clamp(binsPerOctave*(logAge-leastLogAge), 0, ageBins-1))
}

// binEnds and binWidths are in units.
var binEnds, binWidths = func() (ends, widths [ageBins]float32) {
	var start float32
	for bin := range ends {
		ends[bin] = fastmath.Exp2(leastLogAge + float32(bin+1)/binsPerOctave)
		widths[bin] = ends[bin] - start
		start = ends[bin]
	}
	return ends, widths
}()

func (h *hazards) reset() {
	*h = hazards{}
	h.refresh(0)
}

// countReturn counts the request for an object of some class and age.
func (h *hazards) countReturn(class uint8, logAge float32) { h.fresh[class][ageBin(logAge)].hits++ }

// refresh folds the fresh counts of the last few units into the tables, and works out the features.
func (h *hazards) refresh(units float32) {
	for t := range h.tables {
		kept := fastmath.Exp2(-units / halfLives[t])
		pooled := h.tables[t].absorb(&h.fresh, kept)
		var meanWaits [ageBins]float32
		for bin, hazard := range &pooled {
			meanWaits[bin] = 1 / hazard
		}
		for class := range hazardClasses {
			h.setRates(t, class, &meanWaits)
			if t == lastingTable {
				h.setEvidence(class, &pooled)
			}
		}
	}
	h.fresh = hazardTable{}
}

// absorb keeps a share of the old counts and adds the fresh ones. It returns the hazard at
// each age over all classes, which is the prior of each class.
func (t *hazardTable) absorb(fresh *hazardTable, kept float32) (pooled [ageBins]float32) {
	for bin := range pooled {
		total := hazardCell{hits: 1, waited: priorWait * binWidths[bin]}
		for class := range t {
			cell := &t[class][bin]
			cell.hits = kept*cell.hits + fresh[class][bin].hits + tiny
			cell.waited = kept*cell.waited + fresh[class][bin].waited + tiny
			total.hits += cell.hits
			total.waited += cell.waited
		}
		pooled[bin] = total.hits / total.waited
	}
	return pooled
}

// stretch is a run of age bins through which an object is held.
type stretch struct {
	// hits is the probability of a hit in it, and held the expected time in units.
	hits, held float32
}

func (s stretch) paysMoreThan(other stretch) bool { return s.hits*other.held > other.hits*s.held }

// then joins the stretch that follows, which only an object without a hit reaches.
func (s stretch) then(next stretch) stretch {
	reached := 1 - s.hits
	return stretch{hits: s.hits + reached*next.hits, held: s.held + reached*next.held}
}

// setRates finds the Gittins index at each age: the most hits for the time held that keeping
// an object up to any later age would give. Going from old to young, a bin absorbs the
// later stretches for as long as they pay more than it does.
func (h *hazards) setRates(table, class int, meanWaits *[ageBins]float32) {
	cells := &h.tables[table][class]
	features := &h.features[class]
	var later [ageBins]stretch
	depth := 0
	for bin := ageBins - 1; bin >= 0; bin-- {
		// The prior is one hit, after the mean wait of all classes.
		cell := cells[bin]
		hazard := (cell.hits + 1) / (cell.waited + meanWaits[bin])
		held := binWidths[bin] / (1 + hazard*binWidths[bin])
		best := stretch{hits: hazard * held, held: held}
		for depth > 0 && later[depth-1].paysMoreThan(best) {
			depth--
			best = best.then(later[depth])
		}
		later[depth] = best
		depth++
		features[bin].rate[table] = 1 + scaledLog(best.hits/best.held)
	}
}

// setEvidence counts the hits that were seen at each age, and those that the pooled hazard
// would have given. Each later bin counts half as much as the one before.
func (h *hazards) setEvidence(class int, pooled *[ageBins]float32) {
	var cases float32
	for bin := ageBins - 1; bin >= 0; bin-- {
		cell := h.tables[lastingTable][class][bin]
		cases = cases/2 + cell.hits + cell.waited*pooled[bin]
		h.features[class][bin].evidence = scaledLog(1+cases) / 2
	}
}
