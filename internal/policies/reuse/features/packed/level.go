package packed

import (
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// A Level is a feature in one byte. For a scaled logarithm, a step is 7%.
type Level int8

// levelsPerOne fits the range of a scaled logarithm into a byte.
const levelsPerOne = 40

// LevelOf rounds a feature, which must be within the bounds of a scaled logarithm.
func LevelOf(feature float32) Level {
	// The offset makes the conversion round down for negative features too.
	const offset = 128
	return Level(int32(feature*levelsPerOne+offset+0.5) - offset)
}

var levelValues, levelUnits = func() (values, units [1 << 8]float32) {
	for i := range values {
		values[i] = float32(Level(i)) / levelsPerOne
		units[i] = fastmath.Exp2(values[i] / traffic.LogScale)
	}
	return values, units
}()

// Value returns the feature.
func (l Level) Value() float32 { return levelValues[uint8(l)] }

// plain returns the number whose scaled logarithm this is.
func (l Level) plain() float32 { return levelUnits[uint8(l)] }

func logLevel(x float32) Level { return LevelOf(traffic.ScaledLog(x)) }

func (l Level) distance(other Level) int { return max(int(l)-int(other), int(other)-int(l)) }

func unpack(features []float32, levels []Level) {
	for i, level := range levels {
		features[i] = level.Value()
	}
}

// grade sorts x into one of n grades, each 1/perOne wide. A value of 0 lies at zero.
func grade(x, perOne, zero float32, n int) class {
	return class(fastmath.Clamp(perOne*x+zero, 0, float32(n-1)))
}
