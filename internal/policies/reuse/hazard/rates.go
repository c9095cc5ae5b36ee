package hazard

import "github.com/cachegym/cachegym/internal/policies/reuse/traffic"

// This file turns the hazard at each age into the hits for each unit of time that an object is held from
// that age on. In a bin of width w with the hazard h, it is held for about d = w / (1 + h·w), and gives h·d hits.

// RatesWithin replaces the hazard at each age with the rate of an object that is held until it returns,
// or until a deadline with the horizon as its mean. The deadline adds 1/horizon to h in d.
func RatesWithin(horizon float32, hazards, widths []float32) {
	var hits, held float32
	for bin := len(hazards) - 1; bin >= 0; bin-- {
		outlasts := 1 / (1 + widths[bin]*(hazards[bin]+1/horizon))
		hits = outlasts * (hazards[bin]*widths[bin] + hits)
		held = outlasts * (widths[bin] + held)
		hazards[bin] = hits / held
	}
}

// stretch is a run of age bins through which an object is held.
type stretch struct {
	// hits is the probability of a hit in it, and held the expected time.
	hits, held float32
}

func (s stretch) paysMoreThan(other stretch) bool { return s.hits*other.held > other.hits*s.held }

// then joins the stretch that follows, which only an object without a hit reaches.
func (s stretch) then(next stretch) stretch {
	reached := 1 - s.hits
	return stretch{hits: s.hits + reached*next.hits, held: s.held + reached*next.held}
}

// bestRates replaces the hazard in each of the [BinWidths] with 1 plus the scaled logarithm of its Gittins
// index: the highest rate that keeping an object up to any later age would give. Going from old to young,
// a bin absorbs the later stretches for as long as they pay more than it does.
//
// Whether it does is hard to predict. The divisions have loops of their own, so that a wrong guess wastes none.
func bestRates(hazards []float32) {
	var stretches, later [AgeBins]stretch
	best := stretches[:len(hazards)]
	for bin, hazard := range hazards {
		held := BinWidths[bin] / (1 + hazard*BinWidths[bin])
		best[bin] = stretch{hits: hazard * held, held: held}
	}
	depth := 0
	for bin := len(best) - 1; bin >= 0; bin-- {
		joined := best[bin]
		for depth > 0 && later[depth-1].paysMoreThan(joined) {
			depth--
			joined = joined.then(later[depth])
		}
		best[bin] = joined
		later[depth] = joined
		depth++
	}
	for bin, s := range best {
		hazards[bin] = 1 + traffic.ScaledLog(s.hits/s.held)
	}
}
