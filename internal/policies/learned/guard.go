package learned

const (
	// guardMargin is the share of LRU's losses by which it must lead before the guard acts.
	guardMargin = 0.01
	// pardonGrowth is how many times LRU's losses must grow before a deficit is written off.
	pardonGrowth = 1.5
	// retrialMargin replaces guardMargin after a pardon. The deficits that were written off form a
	// geometric series, of at most three margins. With the present deficit that makes 2%.
	retrialMargin = 0.005
)

// guard compares the policy's misses with those of the shadow.
//
// A cache that is held to LRU can never make up a deficit. So a guard that pardons writes the
// deficit off once the cache has lived half as long again, and the policy gets another trial.
type guard struct {
	pardons bool
	// pardoned reports that a deficit has been written off.
	pardoned bool
	// lost is the worth of LRU's misses, and lead is how much less the policy has lost.
	lost, lead float64
	// pardonAt is the value of lost at which the present deficit is written off, or 0.
	pardonAt float64
}

// acts reports that LRU has done clearly better than the policy.
func (g *guard) acts() bool {
	if g.pardoned {
		return g.lead < -retrialMargin*g.lost
	}
	return g.lead < -guardMargin*g.lost
}

// count takes the outcome of a request in the cache and in the shadow.
func (g *guard) count(worth float64, hit, shadowHit bool) {
	if !hit {
		g.lead -= worth
	}
	if !shadowHit {
		g.lost += worth
		g.lead += worth
	}
	switch {
	case !g.pardons || g.lead >= 0:
		g.pardonAt = 0
	case g.pardonAt == 0 && g.acts():
		g.pardonAt = pardonGrowth * g.lost
	case g.pardonAt > 0 && g.lost >= g.pardonAt:
		g.lead = 0
		g.pardoned = true
		g.pardonAt = 0
	}
}
