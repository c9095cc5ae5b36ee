package traffic

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

const (
	// LogScale brings a logarithm to base 2 near the range that networks learn best in.
	LogScale = 0.25
	// LogBound limits a scaled logarithm. Ratios beyond 4,096 are all alike.
	LogBound = 3
	// OverdueBound limits Overdue, which matters only while age and gap are close.
	OverdueBound = 1.5
	// MaxLogSize is above the natural logarithm of any size.
	MaxLogSize = 44
)

// LogFeature describes a feature that can be anywhere within the bounds of a scaled logarithm.
func LogFeature(name, meaning string) inference.Feature {
	return inference.Feature{Name: name, Low: -LogBound, High: LogBound, Meaning: meaning}
}

// Scaled turns a logarithm to base 2 into a feature.
func Scaled(log2 float32) float32 { return fastmath.Clamp(log2*LogScale, -LogBound, LogBound) }

// ScaledLog is the "log" of the features' meanings.
func ScaledLog(x float32) float32 { return Scaled(fastmath.Log2(x)) }

// Overdue returns the logarithm to base 2 of an age over a gap, which are given as scaled logarithms.
func Overdue(age, gap float32) float32 {
	return fastmath.ClampMagnitude((age-gap)/LogScale, OverdueBound)
}

// droppedBits is how much of a float32 SignedLog ignores. It keeps the sign, the exponent
// and six bits of the fraction, which makes the table small enough to stay in the CPU's cache.
const droppedBits = 17

var signedLogs = func() (table [1 << (32 - droppedBits)]float32) {
	for i := range table {
		x := math.Float32frombits(uint32(i) << droppedBits)
		magnitude := ScaledLog(1 + max(x, -x))
		table[i] = float32(math.Copysign(float64(magnitude), float64(x)))
	}
	return table
}()

// SignedLog returns the scaled logarithm of 1+|x|, with the sign of x.
func SignedLog(x float32) float32 { return signedLogs[math.Float32bits(x)>>droppedBits] }

// SignedLogTable returns what SignedLog gives for the first 15 bits of its argument. It is for twins
// in assembly, and must not be modified.
func SignedLogTable() *[len(signedLogs)]float32 { return &signedLogs }

// Centred maps a share onto -1 to 1.
func Centred(share float32) float32 { return 2*share - 1 }

// Indicator returns 1 or 0. Going through an integer lets the compiler do without a branch.
func Indicator(b bool) float32 {
	var one int32
	if b {
		one = 1
	}
	return float32(one)
}
