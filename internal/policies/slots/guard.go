package slots

const (
	// guardMargin is the share of LRU's losses by which it must lead before the guard acts.
	guardMargin = 0.01
	// resetGrowth is how many times LRU's losses must grow before a deficit is written off.
	resetGrowth = 1.5
	// retrialMargin replaces guardMargin once that has happened. The deficits that were written off form a
	// geometric series, of at most three margins. With the present deficit that makes 2%.
	retrialMargin = 0.005
)

// guard compares the policy's misses with those of the shadow.
//
// A cache that is held to LRU can never make up a deficit. So the guard may write the
// deficit off once the cache has lived half as long again, and the policy gets another trial.
type guard struct {
	resetsDeficit bool
	// wasReset reports that a deficit has been written off.
	wasReset bool
	// lost is the cost of LRU's misses, and lead is how much less the policy has lost.
	lost, lead float64
	// resetAt is the value of lost at which the present deficit is written off, or 0.
	resetAt float64
}

// acts reports that LRU has done clearly better than the policy.
func (g *guard) acts() bool {
	if g.wasReset {
		return g.lead < -retrialMargin*g.lost
	}
	return g.lead < -guardMargin*g.lost
}

// count takes the outcome of a request in the cache and in the shadow.
func (g *guard) count(cost float64, hit, shadowHit bool) {
	if !hit {
		g.lead -= cost
	}
	if !shadowHit {
		g.lost += cost
		g.lead += cost
	}
	switch {
	case !g.resetsDeficit || g.lead >= 0:
		g.resetAt = 0
	case g.resetAt == 0 && g.acts():
		g.resetAt = resetGrowth * g.lost
	case g.resetAt > 0 && g.lost >= g.resetAt:
		g.lead = 0
		g.wasReset = true
		g.resetAt = 0
	}
}
