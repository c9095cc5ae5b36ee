package inference

import (
	"slices"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
)

// Feature is one input of a policy. Its JSON keys are those of a model file.
type Feature struct {
	Name string  `json:"name"`
	Low  float32 `json:"low"`
	High float32 `json:"high"`
	// Edges are the inclusive upper ends of the bins that a table would use.
	Edges []float32 `json:"edges"`
	// Skewed marks a value whose small differences near Low matter most.
	Skewed bool `json:"skewed"`
	// Meaning is the feature's description in the manual.
	Meaning string `json:"-"`
}

// IndexOf returns the index of the feature of a name, or -1.
func IndexOf(features []Feature, name string) int {
	return slices.IndexFunc(features, func(f Feature) bool { return f.Name == name })
}

// Scaler maps the range of each feature onto 0 to 1, a skewed one through a logarithm.
// The zero value leaves features as they are.
type Scaler struct {
	features []scaledFeature
}

type scaledFeature struct {
	low, factor float32
	// resolution is the inverse of the smallest difference that matters. It is 0 unless
	// the feature is skewed.
	resolution float32
}

// NewScaler returns the scaler for rows of these features.
func NewScaler(features []Feature) Scaler {
	var s Scaler
	for _, f := range features {
		scaled := scaledFeature{low: f.Low}
		span := f.High - f.Low
		if f.Skewed {
			scaled.resolution = resolutionOf(f)
			span = fastmath.Log2(1 + span*scaled.resolution)
		}
		if span > 0 {
			scaled.factor = 1 / span
		}
		s.features = append(s.features, scaled)
	}
	return s
}

// resolutionOf takes the width of the first bin, or else 1, as the smallest difference that matters.
func resolutionOf(f Feature) float32 {
	if len(f.Edges) > 0 && f.Edges[0] > f.Low {
		return 1 / (f.Edges[0] - f.Low)
	}
	return 1
}

// Equal reports whether two scalers do the same.
func (s Scaler) Equal(other Scaler) bool { return slices.Equal(s.features, other.features) }

// Apply scales whole rows of features, and writes them to into.
func (s Scaler) Apply(into, rows []float32) {
	if s.features == nil {
		copy(into, rows)
		return
	}
	width := len(s.features)
	for start := 0; start < len(rows); start += width {
		from := rows[start:][:width]
		to := into[start:][:width]
		for i, f := range s.features {
			x := from[i] - f.low
			if f.resolution != 0 {
				x = fastmath.Log2(1 + x*f.resolution)
			}
			to[i] = x * f.factor
		}
	}
}
