package trainers

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
)

// scaler maps each feature's box onto 0 to 1, a skewed one through a logarithm.
// The zero value copies.
type scaler struct {
	features []scaledFeature
}

type scaledFeature struct {
	low, factor float32
	// perUnit is 0 unless the feature is skewed.
	perUnit float32
}

func newScaler(features []env.Feature) scaler {
	var s scaler
	for _, f := range features {
		span, scaled := f.High-f.Low, scaledFeature{low: f.Low}
		if f.Skewed {
			if scaled.perUnit = 1; len(f.Edges) > 0 && f.Edges[0] > f.Low {
				scaled.perUnit = 1 / (f.Edges[0] - f.Low)
			}
			span = fastmath.Log2(1 + span*scaled.perUnit)
		}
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
			if f.perUnit != 0 {
				x = fastmath.Log2(1 + x*f.perUnit)
			}
			to[i] = x * f.factor
		}
	}
}
