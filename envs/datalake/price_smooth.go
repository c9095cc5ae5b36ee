package datalake

import "math"

// These are shares of lru's hit bytes.
const (
	// breakEvenAt is where a byte costs what the score says, and shareScale the change that multiplies its price by e.
	breakEvenAt = 0.727
	shareScale  = 0.02
	// safeShare is just above the floor, as the requests may end at any time.
	safeShare = 0.675
)

const (
	// highestFactor lets the best files in, however far ahead of the floor the agent is.
	highestFactor = 100
	// highestSmoothPrice is over highestPrice, as a small cache with a few hot files does best to write almost nothing.
	highestSmoothPrice = 1000
	// urgency is how fast the price falls under the safe share. Each tenth of the episode spent there divides it by e.
	urgency = 10
	// youngEpisode is added to the episode's requests for that. A cold cache that is choosy starts out behind lru's.
	youngEpisode = 20_000
)

// smoothPricer is the pricer of reward=demand. Unlike that of reward=score it never makes bytes free at a stroke:
// a short spell of storing everything can write more than all the rest of an episode.
type smoothPricer struct {
	pricer
	// safeAt is the last request at which the agent had the safe share.
	safeAt int
}

func (p *smoothPricer) reset(like *cache) {
	p.pricer.reset(like)
	p.safeAt = 0
}

// price is the break-even price of [pricer.price], times a factor whose logarithm is linear in the share of
// lru's hits. That alone could settle under the floor, where a few hot files make the break-even price far
// more than any other file is worth. So the factor also falls for as long as the share is not safe.
func (p *smoothPricer) price(own traffic) float64 {
	now := p.shadow.now
	share := p.share(own)
	if share >= safeShare {
		p.safeAt = now
	}
	unsafeTime := float64(now-p.safeAt) / float64(now+youngEpisode)
	factor := math.Exp((share-breakEvenAt)/shareScale - urgency*unsafeTime)
	return min(own.breakEven()*min(factor, highestFactor), highestSmoothPrice)
}
