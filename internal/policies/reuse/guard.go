package reuse

// resetGrowth is how many times LRU's losses must grow before a deficit is written off.
const resetGrowth = 1.5

// Guard compares a policy's misses with those of a simulated LRU, the shadow.
//
// A cache that is held to LRU can never make up a deficit. So the guard may write the deficit off once the cache
// has lived half as long again, and the policy gets another trial, with half the margin. The deficits that were
// written off form a geometric series, of at most three such halves. With the present deficit that makes two margins.
type Guard struct {
	// Margin is the share of LRU's losses by which it must lead before the guard acts.
	Margin        float64
	ResetsDeficit bool

	// wasReset reports that a deficit has been written off.
	wasReset bool
	// lost is the cost of LRU's misses, and lead is how much less the policy has lost.
	lost, lead float64
	// resetAt is the value of lost at which the present deficit is written off, or 0.
	resetAt float64
}

// Lead returns the share of LRU's losses that the policy has saved, since any deficit was written off.
func (g *Guard) Lead() float64 { return g.lead / g.lost }

// Acts reports that LRU has done clearly better than the policy.
func (g *Guard) Acts() bool {
	if g.wasReset {
		return g.lead < -g.Margin/2*g.lost
	}
	return g.lead < -g.Margin*g.lost
}

// Count takes what a request cost in the cache and in the shadow.
func (g *Guard) Count(loss, shadowLoss float64) {
	g.lead -= loss
	g.lead += shadowLoss
	g.lost += shadowLoss
	switch {
	case !g.ResetsDeficit || g.lead >= 0:
		g.resetAt = 0
	case g.resetAt == 0 && g.Acts():
		g.resetAt = resetGrowth * g.lost
	case g.resetAt > 0 && g.lost >= g.resetAt:
		g.lead = 0
		g.wasReset = true
		g.resetAt = 0
	}
}
