// Package fastmath has logarithms and exponentials that give up the last digits
// for speed. They feed networks, never metrics.
package fastmath

import "math"

const tableBits = 11

var log2Table, exp2Table = tables()

func tables() (log2, exp2 *[1 << tableBits]float32) {
	log2, exp2 = new([1 << tableBits]float32), new([1 << tableBits]float32)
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

// Exp2 returns 2^x within 0.04%, for x clamped to ±100.
func Exp2(x float32) float32 {
	steps := int32(Clamp(x, -100, 100) * (1 << tableBits))
	return math.Float32frombits(math.Float32bits(exp2Table[steps&(1<<tableBits-1)]) + uint32(steps>>tableBits)<<23)
}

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
