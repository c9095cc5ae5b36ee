package blended

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
)

// An object's requests are counted in several ways, which forget at different speeds.
const (
	// The counts from firstSlow on still hold after a unit or two.
	firstSlow = 2
	// lifetime is the count that never forgets.
	lifetime = 4
	decays   = lifetime + 1
)

// halvings is how often each count halves in a unit.
var halvings = counts{4, 1.0 / 2, 1.0 / 16, 1.0 / 128, 0}

// counts holds a number for each way to count. A count stops rising at 2^24, long after
// its features have reached their bounds.
type counts [decays]float32

// after returns what is left of the counts after some units.
func (c *counts) after(units float32) counts {
	left := *c
	for i := range lifetime {
		left[i] *= fastmath.Exp2(-units * halvings[i])
	}
	return left
}

const (
	// The weights are means over a unit's returns, but over at least leastBlendSpan. They
	// start equal, as if from priorReturns returns.
	leastBlendSpan, priorReturns = 256, 4
	// leastWeight lets a count that has predicted nothing for long come back.
	leastWeight = 1e-3
)

// blend finds how long popularity lasts. Each count gives an object a share of all requests,
// and the blend is the mixture of those shares that has predicted the returns best. It is
// fitted by online expectation-maximisation.
type blend struct {
	weights counts
	returns float32
	// factors turn counts into their weighted predictions of requests in a unit.
	factors counts
}

func newBlend() blend {
	b := blend{returns: priorReturns}
	for i := range b.weights {
		b.weights[i] = 1.0 / decays
	}
	return b
}

// learn moves each weight towards its share of the prediction for an object that has returned.
func (b *blend) learn(c *counts, unit float32) {
	b.returns = min(b.returns+1, max(leastBlendSpan, unit))
	predicted, _ := b.rates(c)
	for i, weight := range b.weights {
		share := b.factors[i] * c[i] / predicted
		b.weights[i] = max(leastWeight, weight+(share-weight)/b.returns)
	}
}

// scale works out the factors after some requests. One request in each unit so far would bring
// a count that halves k times in a unit to the integral of 2^(−k·age) over all ages.
func (b *blend) scale(now int64, unit float32) {
	elapsed := float32(now) / unit
	for i, k := range &halvings {
		total := elapsed
		// Until a count has begun to forget, the formula would only lose digits.
		if k*elapsed > 1.0/16 {
			total = (1 - fastmath.Exp2(-k*elapsed)) / (k * math.Ln2)
		}
		b.factors[i] = b.weights[i] / total
	}
}

// rates returns the requests in a unit that are predicted for an object, and the part of them
// that the slow counts predict.
func (b *blend) rates(c *counts) (all, slow float32) {
	for i, factor := range &b.factors {
		all += factor * c[i]
		if i >= firstSlow {
			slow += factor * c[i]
		}
	}
	return all, slow
}

// steadiness returns the weight of the two slowest counts.
func (b *blend) steadiness() float32 { return min(1, b.weights[lifetime-1]+b.weights[lifetime]) }
