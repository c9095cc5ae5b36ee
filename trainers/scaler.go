package trainers

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/fastmath"
)

// scaler maps each feature's box onto 0 to 1, a skewed one through a logarithm.
// The zero value copies.
type scaler struct {
	features []scaledFeature
}

type scaledFeature struct {
	low, factor float32
	skewed      bool
}

func newScaler(features []env.Feature) scaler {
	var s scaler
	for _, f := range features {
		span := f.High - f.Low
		if f.Skewed {
			span = fastmath.Log2(1 + span)
		}
		scaled := scaledFeature{low: f.Low, skewed: f.Skewed}
		if span > 0 {
			scaled.factor = 1 / span
		}
		s.features = append(s.features, scaled)
	}
	return s
}

// apply writes whole rows to into.
func (s scaler) apply(into, rows []float32) {
	if s.features == nil {
		copy(into, rows)
		return
	}
	for width := len(s.features); len(rows) > 0; into, rows = into[width:], rows[width:] {
		to, from := into[:width], rows[:width]
		for i, f := range s.features {
			x := from[i] - f.low
			if f.skewed {
				x = fastmath.Log2(1 + x)
			}
			to[i] = x * f.factor
		}
	}
}
