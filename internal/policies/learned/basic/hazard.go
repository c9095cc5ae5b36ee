package basic

import (
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/learned/traffic"
)

// ageBins reaches 512 units.
const ageBins = 28

// One table follows a change of phase quickly, and the other has less noise.
const (
	recentTable = iota
	lastingTable
	hazardTables
)

// halfLives are the times, in units, in which each table forgets half of its counts.
var halfLives = [hazardTables]float32{recentTable: 6, lastingTable: 200}

// hazards counts how soon objects of each class and age have been coming back.
type hazards struct {
	// fresh has the counts since refreshedAt.
	fresh       hazardTable
	refreshedAt int64
	tables      [hazardTables]hazardTable
	features    [traffic.Classes][ageBins]hazardFeatures
}

type hazardTable [traffic.Classes][ageBins]hazardCell

// hazardCell holds hits, and the time in units that objects spent waiting for one.
type hazardCell struct{ hits, waited float32 }

type hazardFeatures struct {
	rate     [hazardTables]float32
	evidence float32
}

// ageBin takes the logarithm to base 2 of an age in units.
func ageBin(logAge float32) int { return min(traffic.AgeBin(logAge), ageBins-1) }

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
		for class := range traffic.Classes {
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
		total := hazardCell{hits: 1, waited: traffic.PriorWait * traffic.BinWidths[bin]}
		for class := range t {
			cell := &t[class][bin]
			cell.hits = kept*cell.hits + fresh[class][bin].hits + traffic.Tiny
			cell.waited = kept*cell.waited + fresh[class][bin].waited + traffic.Tiny
			total.hits += cell.hits
			total.waited += cell.waited
		}
		pooled[bin] = total.hits / total.waited
	}
	return pooled
}

// setRates works out a class's rate at each age. The prior is one hit, after the mean wait of all classes.
func (h *hazards) setRates(table, class int, meanWaits *[ageBins]float32) {
	var rates [ageBins]float32
	for bin, cell := range &h.tables[table][class] {
		rates[bin] = (cell.hits + 1) / (cell.waited + meanWaits[bin])
	}
	traffic.BestRates(rates[:])
	for bin, rate := range &rates {
		h.features[class][bin].rate[table] = rate
	}
}

// setEvidence counts the hits that were seen at each age, and those that the pooled hazard
// would have given. Each later bin counts half as much as the one before.
func (h *hazards) setEvidence(class int, pooled *[ageBins]float32) {
	var cases float32
	for bin := ageBins - 1; bin >= 0; bin-- {
		cell := h.tables[lastingTable][class][bin]
		cases = cases/2 + cell.hits + cell.waited*pooled[bin]
		h.features[class][bin].evidence = traffic.ScaledLog(1+cases) / 2
	}
}
