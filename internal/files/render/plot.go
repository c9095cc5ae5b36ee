package render

import (
	"math"
	"slices"
)

// Style says how a plot shows its series.
type Style int

// Bars need Categories, and take only the Y of a series. A Map has no axes: its first series is the
// nodes, which are numbered and listed by their Labels, and the others are lines between them.
const (
	Lines Style = iota
	Dots
	Bars
	Map
)

// Unit says how the numbers of an axis are written.
type Unit string

// AsPercent writes 0.05 as 5%. AsBytes is for the X axis only.
const (
	AsNumber  Unit = ""
	AsPercent Unit = "percent"
	AsBytes   Unit = "bytes"
)

// Role gives a series the same look in every plot.
type Role int

// The Reference is dark, and a Bound is grey and dashed. Both are lines, even among Dots.
const (
	Rival Role = iota
	Reference
	Bound
)

// Plot is a figure, which only HTML shows. Its reader can switch each series on and off, and point at values.
type Plot struct {
	Title, X, Y  string
	Style        Style
	LogX, LogY   bool
	XUnit, YUnit Unit
	// FromZero makes a linear Y axis reach 0.
	FromZero bool
	// Large gives the plot the page's whole width.
	Large      bool
	Series     []Series
	Categories []string
	// Note stands under the plot.
	Note string
}

// Series is a named sequence of points.
type Series struct {
	Name string
	X, Y []float64
	// Spread, unless nil, is half the height of a band around Y.
	Spread []float64
	// Labels, unless nil, are written beside the points or bars.
	Labels []string
	// Tones, unless nil, colour the bars one by one.
	Tones []Tone
	Role  Role
	// Hidden starts the series switched off. A linear Y axis fits those that are on.
	Hidden bool
}

// plotPoint is a point that can be drawn. Its spread is 0 if it has none.
type plotPoint struct {
	X, Y, spread float64
	label        string
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// points leaves out those that the plot's axes have no place for.
func (s *Series) points(p *Plot) []plotPoint {
	var points []plotPoint
	for i := range min(len(s.X), len(s.Y)) {
		at := plotPoint{X: s.X[i], Y: s.Y[i]}
		if !isFinite(at.X+at.Y) || p.LogX && at.X <= 0 || p.LogY && at.Y <= 0 {
			continue
		}
		if i < len(s.Spread) && isFinite(s.Spread[i]) && !p.LogY {
			at.spread = s.Spread[i]
		}
		if i < len(s.Labels) {
			at.label = Printable(s.Labels[i])
		}
		points = append(points, at)
	}
	return points
}

// isEmpty reports that there is nothing to draw.
func (p *Plot) isEmpty() bool {
	if p.Style == Bars {
		return len(p.Categories) == 0
	}
	return !slices.ContainsFunc(p.Series, func(s Series) bool { return len(s.points(p)) > 0 })
}
