// Package flow bounds the hits of any cache whose objects differ in size or in worth, where finding the best
// policy is NP-hard.
//
// A request can hit only if its object was held over the gap since its last one. Put a price λ(t) ≥ 0 on a unit of
// room at each request t, and let a gap cost its room times the prices that it spans. The gaps that a cache holds
// cannot cost more than the whole capacity does, so for any prices
//
//	worth of the hits ≤ capacity·Σ λ(t) + Σ over all gaps of max(0, worth − cost).
//
// With the best single price, that is PFOO-L (Berger, Beckmann and Harchol-Balter, 2018). It lets a quiet time lend
// its room to a busy one. A price for each stretch of the trace stops most of that, and comes nearer to their FOO-L,
// which is the same sum with the best price for every request.
package flow

import (
	"iter"

	"github.com/cachegym/cachegym/internal/numeric/splitmix"
)

// Gap is a chance for a hit: request End hits if its object has taken Room since request Start.
type Gap struct {
	Start, End int
	Room       int64
	Worth      float64
}

// Problem is a trace and a cache.
type Problem struct {
	Requests int
	Capacity int64
	// Gaps may be gone through several times.
	Gaps iter.Seq[Gap]
}

// Bound is a limit on the hits, with the prices that prove it.
type Bound struct {
	// Saved is no less than the worth of any policy's hits.
	Saved  float64
	prices *prices
}

// Holds reports that a gap is worth its cost. Such gaps add up to about Saved.
func (b Bound) Holds(g Gap) bool { return b.prices.profit(g) > 0 }

// searchGaps is about the most gaps on which prices are tried. Prices that suit a sample badly make the bound
// looser, but never wrong.
const searchGaps = 1 << 17

// Solve returns the lower of two bounds: that of one price, and that of a price for each stretch.
func (p Problem) Solve() Bound {
	sample, share := p.sample()
	capacity := share * float64(p.Capacity)
	single := singlePrice(sample, capacity, p.Requests)
	plain := p.boundAt(single)
	refined := p.boundAt(refine(single, sample, capacity))
	if refined.Saved < plain.Saved {
		return refined
	}
	return plain
}

func (p Problem) sample() (gaps []Gap, share float64) {
	oneIn := uint64(p.Requests/searchGaps + 1)
	for g := range p.Gaps {
		if splitmix.Mix(uint64(g.End))%oneIn == 0 {
			gaps = append(gaps, g)
		}
	}
	return gaps, 1 / float64(oneIn)
}

func (p Problem) boundAt(at *prices) Bound {
	// roundingMargin keeps the sum from falling below its value in exact arithmetic.
	const roundingMargin = 1 + 1e-9
	saved := float64(p.Capacity) * at.total()
	all := 0.0
	for g := range p.Gaps {
		saved += max(0, at.profit(g))
		all += g.Worth
	}
	return Bound{Saved: min(saved*roundingMargin, all), prices: at}
}
