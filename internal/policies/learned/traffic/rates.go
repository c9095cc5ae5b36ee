package traffic

import "github.com/cachegym/cachegym/internal/numeric/fastmath"

// Ages are binned by half octaves from 1/32 of a unit to 2,048 units. The first and the last
// bin take whatever lies beyond.
const (
	AgeBins       = 32
	binsPerOctave = 2
	leastLogAge   = -5
)

// PriorWait is the time that one hit takes when there is no evidence, in widths of its age
// bin. That is about seven times the age, so an unknown object is not worth much.
const PriorWait = 24

// AgeBin takes the logarithm to base 2 of an age in units.
func AgeBin(logAge float32) int {
	return int(fastmath.Clamp(binsPerOctave*(logAge-leastLogAge), 0, AgeBins-1))
}

// BinEnds and BinWidths are in units. They must not be modified.
var BinEnds, BinWidths = func() (ends, widths [AgeBins]float32) {
	var start float32
	for bin := range ends {
		ends[bin] = fastmath.Exp2(leastLogAge + float32(bin+1)/binsPerOctave)
		widths[bin] = ends[bin] - start
		start = ends[bin]
	}
	return ends, widths
}()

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

// BestRates replaces the hazard at each age with 1 plus the scaled logarithm of its Gittins index:
// the most hits for the time held that keeping an object up to any later age would give. Going from
// old to young, a bin absorbs the later stretches for as long as they pay more than it does.
func BestRates(hazards []float32) {
	var later [AgeBins]stretch
	depth := 0
	for bin := len(hazards) - 1; bin >= 0; bin-- {
		hazard := hazards[bin]
		held := BinWidths[bin] / (1 + hazard*BinWidths[bin])
		best := stretch{hits: hazard * held, held: held}
		for depth > 0 && later[depth-1].paysMoreThan(best) {
			depth--
			best = best.then(later[depth])
		}
		later[depth] = best
		depth++
		hazards[bin] = 1 + ScaledLog(best.hits/best.held)
	}
}

// A new object's class is the share of new objects around it, which tells a scan from a
// stray miss. Any other object's class is its count and its last gap. There are few
// classes, so that each gathers evidence quickly.
const (
	noveltyClasses = 3
	countClasses   = 3
	gapClasses     = 8
	// Classes is the number of values that Class returns.
	Classes = noveltyClasses + countClasses*gapClasses

	// The count classes are 2 requests, 3 to 5, and more.
	fewRequests, someRequests = 2, 5
	// Each gap class spans a factor of 3, and a gap of one unit is in the middle of class 3.
	gapClassesPerFeature, gapClassOfOneUnit = 2.5, 3.5
)

// Class classifies the object that has just been requested. Its gap is a scaled logarithm.
func (s *Stream) Class(requests uint16, gap float32) uint8 {
	if requests == 1 {
		return uint8(fastmath.Clamp(noveltyClasses*s.NoveltyShort, 0, noveltyClasses-1))
	}
	byCount := Indicator(requests > fewRequests) + Indicator(requests > someRequests)
	byGap := fastmath.Clamp(gapClassesPerFeature*gap+gapClassOfOneUnit, 0, gapClasses-1)
	return uint8(noveltyClasses + gapClasses*byCount + byGap)
}
