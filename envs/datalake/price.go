package datalake

import "github.com/cachegym/cachegym/internal/envkit/episode"

// floorShare is the share of lru's throughput under which a policy is not ranked.
const floorShare = 2.0 / 3

// These are shares of lru's hit bytes.
const (
	// freeAt is where bytes become free. It lies a little above the floor, as the requests
	// may end at any time, and lru may have a run of hits just before.
	freeAt = 0.69
	// fullPriceAt is where a byte costs what the score says. Nearer to freeAt, chance alone
	// would swing the agent between storing everything and nothing.
	fullPriceAt = 0.76
)

// highestPrice keeps rewards of a size that a network can learn.
const highestPrice = 100

// pricer finds the price of a byte from the score and its floor. Its shadow is the baseline
// lru, which serves each request just before the agent's cache does.
type pricer struct{ shadow cache }

func (p *pricer) reset(like *cache) {
	p.shadow.model = like.model
	p.shadow.warmup = like.warmup
	p.shadow.empty(leastRecent)
}

func (p *pricer) serve() {
	id, storable := p.shadow.serve()
	if storable {
		p.shadow.admit(id)
	}
}

// price returns what a byte written or deleted costs, in bytes hit, after this traffic.
//
// The score is proportional to hit / moved, so a decision raises it if it gains more hits for
// each byte moved than that ratio (Dinkelbach, 1967). The floor is a constraint, whose Lagrange
// multiplier scales that price. The factor is linear in the share of lru's hits:
//
//	price = hit / moved · (hit / lru's hit − freeAt) / (fullPriceAt − freeAt)
//
// It goes on rising past fullPriceAt, as a write also pushes other files out sooner.
func (p *pricer) price(own traffic) float64 {
	factor := max(0, p.share(own)-freeAt) / (fullPriceAt - freeAt)
	return min(own.breakEven()*factor, highestPrice)
}

// share returns the agent's hit bytes over lru's.
func (p *pricer) share(own traffic) float64 {
	return float64(own.hit) / float64(max(p.shadow.scored().hit, 1))
}

// breakEven returns the bytes hit for each one written or deleted.
func (t traffic) breakEven() float64 {
	return episode.Ratio(float64(t.hit), float64(t.written+t.deleted))
}
