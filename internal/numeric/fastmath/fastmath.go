// Package fastmath has logarithms and exponentials that give up the last digits
// for speed. They feed networks, never metrics.
package fastmath

import "math"

const tableBits = 11

var log2Table, exp2Table = tables()

func tables() (log2, exp2 [1 << tableBits]float32) {
	for i := range log2 {
		fraction := float64(i) / (1 << tableBits)
		log2[i], exp2[i] = float32(math.Log2(1+fraction)), float32(math.Exp2(fraction))
	}
	return log2, exp2
}

// Log2 returns the logarithm of a positive x, at most 0.001 too low. It is exact
// for powers of two and never falls as x rises.
func Log2(x float32) float32 {
	bits := math.Float32bits(x)
	return float32(int32(bits>>23)-127) + log2Table[bits>>(23-tableBits)&(1<<tableBits-1)]
}

// Log2Table returns what Log2 adds to the exponent, by the first 11 bits of the fraction. It is for
// twins in assembly, and must not be modified.
func Log2Table() *[1 << tableBits]float32 { return &log2Table }

// MaxExponent keeps the results of Exp2 well within the range of a float32.
const MaxExponent = 100

// Exp2 returns 2^x within 0.04%, for x clamped to ±MaxExponent.
func Exp2(x float32) float32 {
	steps := int32(Clamp(x, -MaxExponent, MaxExponent) * (1 << tableBits))
	return math.Float32frombits(math.Float32bits(exp2Table[steps&(1<<tableBits-1)]) + uint32(steps>>tableBits)<<23)
}

// Exp2Table returns the powers of 2 from 0 up to 1, in steps of 1/2048. It is like Log2Table.
func Exp2Table() *[1 << tableBits]float32 { return &exp2Table }

// Sigmoid returns 1/(1+e^-x).
func Sigmoid(x float32) float32 { return 1 / (1 + Exp2(-x*math.Log2E)) }

// Clamp limits x to a range. The built-in min and max are slower, as they must
// order NaN and signed zeros.
func Clamp(x, low, high float32) float32 {
	if x < low {
		return low
	}
	if x > high {
		return high
	}
	return x
}

// ClampMagnitude limits a number to ±bound. It has no branch, so it is faster than Clamp where the bound is often met.
func ClampMagnitude(x, bound float32) float32 {
	const sign = 1 << 31
	bits := math.Float32bits(x)
	return math.Float32frombits(bits&sign | min(bits&^sign, math.Float32bits(bound)))
}

// Positive returns a number, or 0 if it is negative. It has no branch either.
func Positive(x float32) float32 {
	return math.Float32frombits(uint32(max(0, int32(math.Float32bits(x)))))
}
