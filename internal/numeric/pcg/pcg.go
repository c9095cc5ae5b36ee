// Package pcg is the generator PCG of math/rand/v2, for hot loops. No call goes through an interface, and
// many numbers can be drawn at once, with the state in registers.
package pcg

import "math/bits"

// The state has 128 bits. Each draw multiplies it and adds an increment.
const (
	multiplierHigh, multiplierLow = 2549297995355413924, 4865540595714422341
	incrementHigh, incrementLow   = 6364136223846793005, 1442695040888963407
	// outputMultiplier is that of the output function, DXSM.
	outputMultiplier = 0xda942042e4dd58b5
)

// Source is a rand.Source that gives the same numbers as a rand.PCG of the same seeds.
type Source struct{ high, low uint64 }

// Seed starts a stream.
func (s *Source) Seed(high, low uint64) { *s = Source{high, low} }

// Uint64 returns the next number.
func (s *Source) Uint64() uint64 {
	*s = s.next()
	return s.output()
}

// Uint32 is that of a rand.Rand on this source.
func (s *Source) Uint32() uint32 { return uint32(s.Uint64() >> 32) }

// IntN is too, for a positive n.
func (s *Source) IntN(n int) int {
	limit := uint64(n)
	if limit&(limit-1) == 0 {
		return int(s.Uint64() & (limit - 1))
	}
	for {
		// A few products are drawn again, which makes the result exactly uniform.
		high, low := bits.Mul64(s.Uint64(), limit)
		if low >= limit || low >= -limit%limit {
			return int(high)
		}
	}
}

// Draw writes the next numbers, and by the low half of each picks one of some items. There must be at least one
// item and fewer than 2^32, and a pick for each number.
func (s *Source) Draw(numbers []uint64, picks, items []uint32) {
	if len(items) == 0 {
		panic("pcg: there is nothing to draw from")
	}
	draw(s, numbers, picks[:len(numbers)], items)
}

func drawPlain(s *Source, numbers []uint64, picks, items []uint32) {
	state := *s
	for i := range numbers {
		state = state.next()
		numbers[i] = state.output()
		picks[i] = items[uint64(uint32(numbers[i]))*uint64(len(items))>>32]
	}
	*s = state
}

func (s Source) next() Source {
	high, low := bits.Mul64(s.low, multiplierLow)
	high += s.low * multiplierHigh
	low, carry := bits.Add64(low, incrementLow, 0)
	high, _ = bits.Add64(high, incrementHigh, carry)
	// This term comes last, since the next draw waits for it.
	return Source{high + s.high*multiplierLow, low}
}

func (s Source) output() uint64 {
	mixed := (s.high ^ s.high>>32) * outputMultiplier
	return (mixed ^ mixed>>48) * (s.low | 1)
}
