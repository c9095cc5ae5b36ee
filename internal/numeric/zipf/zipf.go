// Package zipf draws ranks from Zipf laws and other discrete distributions. The
// standard library's generator cannot do exponents of 1 or less.
package zipf

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"sync/atomic"

	"github.com/cachegym/cachegym/internal/numeric/pcg"
)

// Law draws from a finite distribution in constant time, by Walker's alias method.
type Law struct {
	cells []cell
}

type cell struct {
	keepBelow, alias uint32
}

// Weights returns the probabilities of ranks 1 to n, proportional to k^-exponent.
func Weights(n int, exponent float64) []float64 {
	weights, total := make([]float64, n), 0.0
	for i := range weights {
		weights[i] = math.Pow(float64(i+1), -exponent)
		total += weights[i]
	}
	for i := range weights {
		weights[i] /= total
	}
	return weights
}

// New returns the Zipf law over n ranks, numbered from 0.
func New(n int, exponent float64) Law { return FromWeights(Weights(n, exponent)) }

// FromWeights returns the law with these weights, whose sum must be positive.
func FromWeights(weights []float64) Law {
	total := 0.0
	for _, w := range weights {
		total += w
	}
	cells, share := make([]cell, len(weights)), make([]float64, len(weights))
	var poor, rich []uint32
	for i, w := range weights {
		cells[i].alias = uint32(i)
		share[i] = w / total * float64(len(weights))
		if share[i] < 1 {
			poor = append(poor, uint32(i))
		} else {
			rich = append(rich, uint32(i))
		}
	}
	for len(poor) > 0 && len(rich) > 0 {
		p, r := poor[len(poor)-1], rich[len(rich)-1]
		poor = poor[:len(poor)-1]
		cells[p] = cell{uint32(share[p] * (1 << 32)), r}
		share[r] -= 1 - share[p]
		if share[r] < 1 {
			poor, rich = append(poor, r), rich[:len(rich)-1]
		}
	}
	return Law{cells}
}

// Draw returns an index of the weights.
func (l Law) Draw(rng *rand.Rand) int { return l.pick(rng.Uint64()) }

// pick has no branch, which would be mispredicted.
func (l Law) pick(random uint64) int {
	i, fraction := bits.Mul64(random, uint64(len(l.cells)))
	c := l.cells[i]
	alias := uint64(c.alias)
	if uint32(fraction>>32) >= c.keepBelow {
		i = alias
	}
	return int(i)
}

// Unbounded is the Zipf law over all ranks, for an exponent above 1.
//
// The first ranks come from a table. Each later one has the area of x^-exponent around
// it, which is off by at most five parts in a million.
type Unbounded struct {
	head     Law
	exponent float64
}

const headRanks = 1024

// latestUnbounded saves building the same table for each episode of a workload. A law never changes.
var latestUnbounded atomic.Pointer[Unbounded]

// NewUnbounded returns the law with an exponent.
func NewUnbounded(exponent float64) Unbounded {
	if latest := latestUnbounded.Load(); latest != nil && latest.exponent == exponent {
		return *latest
	}
	weights := make([]float64, headRanks+1)
	for i := range headRanks {
		weights[i] = math.Exp(-exponent * math.Log(float64(i+1)))
	}
	weights[headRanks] = math.Pow(headRanks+0.5, 1-exponent) / (exponent - 1)
	law := Unbounded{FromWeights(weights), exponent}
	latestUnbounded.Store(&law)
	return law
}

// Fill draws ranks from 1 upwards.
func (u Unbounded) Fill(ranks []uint64, source *pcg.Source) {
	rng := rand.New(source)
	for i := range ranks {
		rank := u.head.pick(source.Uint64()) + 1
		ranks[i] = uint64(rank)
		if rank > headRanks {
			ranks[i] = u.drawTail(rng)
		}
	}
}

func (u Unbounded) drawTail(rng *rand.Rand) uint64 {
	x := (headRanks + 0.5) * math.Exp(rng.ExpFloat64()/(u.exponent-1))
	if x >= 1<<53 {
		// So rare a rank never recurs, and a float64 could not tell it from its neighbours.
		return 1<<63 | rng.Uint64()
	}
	return uint64(x + 0.5)
}
