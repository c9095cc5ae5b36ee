package render

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

// A figure's lines are in an SVG that stretches to any size, with percentages for coordinates. Its text
// is HTML, so it keeps its size on a phone.

const (
	// The X axis is at least so many pixels long in a narrow figure, and in one that page.css calls wide.
	narrowAxis, wideAxis = 230, 500
	// A line shows its points if it has at most fewPoints.
	fewPoints = 20
)

// figure is a plot of Lines or Dots, ready for the page. Its JSON is for page/plot.js.
type figure struct {
	XTitle   string         `json:"xTitle"`
	X        axisScale      `json:"x"`
	Y        axisScale      `json:"y"`
	Series   []figureSeries `json:"series"`
	FromZero bool           `json:"fromZero"`
	// Scattered reports that the pointer picks one point, and not every series at one X.
	Scattered bool `json:"scattered"`

	// IsSelfEvident reports one series that the Y axis names already, and that needs no legend.
	IsSelfEvident                  bool       `json:"-"`
	YMarks, NarrowMarks, WideMarks []axisMark `json:"-"`
}

type figureSeries struct {
	Name   string    `json:"name"`
	X      []float64 `json:"x"`
	Y      []float64 `json:"y"`
	Labels []string  `json:"labels,omitempty"`

	Hidden bool `json:"-"`
	// Pen holds CSS classes, and the others SVG paths.
	Pen, Line, Dots, Band string `json:"-"`
}

// figure needs a plot that is not empty.
func (c penCase) figure(p Plot) *figure {
	drawn := slices.DeleteFunc(slices.Clone(p.Series), func(s Series) bool { return len(s.points(&p)) == 0 })
	if !slices.ContainsFunc(drawn, func(s Series) bool { return !s.Hidden }) {
		drawn[0].Hidden = false
	}
	var xs, ys []float64
	for _, s := range drawn {
		for _, at := range s.points(&p) {
			xs = append(xs, at.X)
			if !s.Hidden || p.LogY {
				ys = append(ys, at.Y)
			}
		}
	}
	if p.FromZero && !p.LogY {
		ys = append(ys, 0)
	}
	f := &figure{
		FromZero:  p.FromZero,
		XTitle:    Printable(p.X),
		X:         newAxisScale(xs, p.LogX, p.XUnit),
		Y:         newAxisScale(ys, p.LogY, p.YUnit),
		Scattered: p.Style == Dots,

		IsSelfEvident: len(drawn) == 1 && strings.Contains(p.Y, drawn[0].Name),
	}
	for i, pen := range c.assign(drawn) {
		f.add(&p, &drawn[i], pen)
	}
	slices.Sort(xs)
	xs = slices.Compact(xs)
	if f.Scattered || len(xs) > fewPoints {
		xs = nil
	}
	f.YMarks = f.Y.yMarks()
	f.NarrowMarks = f.X.xMarks(narrowAxis, xs)
	f.WideMarks = f.X.xMarks(wideAxis, xs)
	return f
}

func (f *figure) add(p *Plot, s *Series, pen string) {
	drawn := figureSeries{Name: Printable(s.Name), Hidden: s.Hidden, Pen: pen}
	var line, upper, lower []string
	points := s.points(p)
	for _, at := range points {
		drawn.X = append(drawn.X, at.X)
		drawn.Y = append(drawn.Y, at.Y)
		if s.Labels != nil {
			drawn.Labels = append(drawn.Labels, at.label)
		}
		line = append(line, f.coordinates(at.X, at.Y))
		upper = append(upper, f.coordinates(at.X, at.Y+at.spread))
		lower = append(lower, f.coordinates(at.X, at.Y-at.spread))
	}
	isLine := p.Style == Lines || s.Role != Rival
	if isLine {
		drawn.Line = "M" + strings.Join(line, "L")
	}
	if !isLine || p.Style == Lines && len(points) <= fewPoints {
		// A stroke of no length with round ends is a dot, however the SVG is stretched.
		drawn.Dots = "M" + strings.Join(line, "h0M") + "h0"
	}
	if !slices.Equal(upper, lower) {
		slices.Reverse(lower)
		drawn.Band = "M" + strings.Join(append(upper, lower...), "L") + "Z"
	}
	f.Scattered = f.Scattered || !slices.IsSorted(drawn.X)
	f.Series = append(f.Series, drawn)
}

func (f *figure) coordinates(x, y float64) string {
	return fmt.Sprintf("%.4g %.6g", f.X.place(x), 100-f.Y.place(y))
}

// JSON is what the script needs to know.
func (f *figure) JSON() (string, error) {
	text, err := json.Marshal(f)
	return string(text), err
}

// HasHidden reports that a series starts switched off.
func (f *figure) HasHidden() bool {
	return slices.ContainsFunc(f.Series, func(s figureSeries) bool { return s.Hidden })
}
