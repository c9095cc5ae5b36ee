package slotcache

import (
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
)

const (
	noveltyClasses, countClasses, gapClasses = 3, 3, 8
	hazardClasses                            = noveltyClasses + countClasses*gapClasses
	// Ages are binned by half octaves, from 2^youngestAge units on.
	ageBins, youngestAge = 28, -5
	hazardWidth          = 3
)

// hazardMemories are the spans, in units, over which the two tables forget.
var hazardMemories = [2]float32{6, 200}

// hazards counts how soon objects of each class and age have been coming back. It sees
// every request at once, so it follows a change long before a learner's samples do.
type hazards struct {
	// fresh has the counts since the last refresh.
	fresh    hazardTable
	tables   [2]hazardTable
	features [hazardClasses][ageBins][hazardWidth]float32
}

// hazardTable holds hits, and the time in units that objects spent waiting for one.
type hazardTable [hazardClasses][ageBins]struct{ hits, waited float32 }

// hazardClass sorts new objects by how many others were new, and the rest by count and gap.
func hazardClass(r *record, novelty float32) uint8 {
	if r.count == 1 {
		return uint8(fastmath.Clamp(noveltyClasses*novelty, 0, noveltyClasses-1))
	}
	byCount := indicator(r.count > 2) + indicator(r.count > 5)
	return uint8(noveltyClasses + gapClasses*byCount + fastmath.Clamp(2.5*r.settled[gapFeature]+3.5, 0, gapClasses-1))
}

// survey looks at the request of one random age in the past, to estimate how many objects
// are waiting at each. A large cache needs to look only now and then.
func (h *history) survey(past []uint32, rng *rand.Rand) {
	const surveysPerUnit, longestPause = 4096, 512
	now, every := len(past), 1<<max(0, int(h.logUnit-fastmath.Log2(surveysPerUnit)))
	if now&(every-1) != 0 {
		return
	}
	bits := rng.Uint64()
	bin, within := bits>>32*ageBins>>32, float32(uint16(bits))/(1<<16)
	if age := int((binEnds[bin] - within*binWidths[bin]) * h.unit); uint(age) < uint(now) {
		if at := h.recordOf[past[now-1-age]]; at != 0 && int(h.records[at-1].last) == now-age {
			h.hazards.fresh[h.records[at-1].class][bin].waited += float32(every*ageBins) * binWidths[bin]
		}
	}
	if elapsed := now - h.refreshed; elapsed >= max(int(h.unit/8), min(longestPause, 32+now/16)) {
		h.hazards.refresh(float32(elapsed) / h.unit)
		h.refreshed = now
	}
}

// ageBin takes the logarithm of an age in units.
func ageBin(logAge float32) int { return int(fastmath.Clamp(2*(logAge-youngestAge), 0, ageBins-1)) }

var binEnds, binWidths = func() (ends, widths [ageBins]float32) {
	var start float32
	for bin := range ends {
		ends[bin] = fastmath.Exp2(youngestAge + float32(bin+1)/2)
		widths[bin], start = ends[bin]-start, ends[bin]
	}
	return ends, widths
}()

// refresh folds in the counts of the last elapsed units, and works out the features.
func (h *hazards) refresh(elapsed float32) {
	for t := range h.tables {
		table, kept := &h.tables[t], fastmath.Exp2(-elapsed/hazardMemories[t])
		var pooled [ageBins]float32
		for bin := range pooled {
			// With no evidence, an object is taken to come back once in ten times its age.
			hits, waited := float32(1), 24*binWidths[bin]
			for class := range table {
				cell, fresh := &table[class][bin], h.fresh[class][bin]
				cell.hits, cell.waited = kept*cell.hits+fresh.hits+1e-20, kept*cell.waited+fresh.waited+1e-20
				hits, waited = hits+cell.hits, waited+cell.waited
			}
			pooled[bin] = hits / waited
		}
		for class := range table {
			h.rate(t, class, &pooled)
		}
	}
	h.fresh = hazardTable{}
}

// rate finds, for each age, the best hits for the time held that keeping an object up
// to some later age would give: its Gittins index.
func (h *hazards) rate(t, class int, pooled *[ageBins]float32) {
	// A stretch is a run of bins that are worth holding only together.
	type stretch struct{ hits, held float32 }
	var stack [ageBins]stretch
	depth, evidence := 0, float32(0)
	for bin := ageBins - 1; bin >= 0; bin-- {
		cell := h.tables[t][class][bin]
		hazard := (cell.hits + 1) / (cell.waited + 1/pooled[bin])
		held := binWidths[bin] / (1 + hazard*binWidths[bin])
		s := stretch{hazard * held, held}
		for ; depth > 0 && stack[depth-1].hits*s.held > s.hits*stack[depth-1].held; depth-- {
			s = stretch{s.hits + (1-s.hits)*stack[depth-1].hits, s.held + (1-s.hits)*stack[depth-1].held}
		}
		stack[depth], depth = s, depth+1
		f := &h.features[class][bin]
		if f[t] = 1 + bounded(fastmath.Log2(s.hits/s.held)); t == 1 {
			evidence = evidence/2 + cell.hits + cell.waited*pooled[bin]
			f[2] = bounded(fastmath.Log2(1+evidence)) / 2
		}
	}
}
