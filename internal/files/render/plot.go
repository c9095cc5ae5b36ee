package render

import (
	"bytes"
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Style says how a plot shows its series.
type Style int

// Bars need Categories, and take only the Y of a series. A Map has no axes: its first
// series is the labelled nodes, and the others are lines between them.
const (
	Lines Style = iota
	Dots
	Bars
	Map
)

// Plot is a figure, which only HTML shows.
type Plot struct {
	Title, X, Y string
	Style       Style
	LogX, LogY  bool
	Series      []Series
	Categories  []string
}

// Series is a named sequence of points.
type Series struct {
	Name string
	X, Y []float64
	// Spread, unless nil, is half the height of a band around Y.
	Spread []float64
	// Labels, unless nil, are written beside the points.
	Labels []string
}

// palette starts with Okabe and Ito's colours, which colour-blind readers can tell apart.
var palette = []color.NRGBA{
	{
		0,
		114,
		178,
		255,
	},
	{213, 94, 0, 255},
	{0, 158, 115, 255},
	{204, 121, 167, 255},
	{230, 159, 0, 255},
	{86, 180, 233, 255},
	{40, 40, 40, 255},
	{140, 110, 60, 255},
}

const textSize = 10

func (s *Series) points(p *Plot) (points plotter.XYs) {
	for i, x := range s.X {
		if y := s.Y[i]; !math.IsNaN(x+y) && (x > 0 || !p.LogX) && (y > 0 || !p.LogY) {
			points = append(points, plotter.XY{X: x, Y: y})
		}
	}
	return points
}

// logTicks labels round numbers in plain digits.
func logTicks(low, high float64) (ticks []plot.Tick) {
	for power := math.Floor(math.Log10(low)); power <= math.Log10(high); power++ {
		for _, digit := range []float64{1, 2, 5} {
			if x := digit * math.Pow(10, power); x >= low && x <= high && (digit == 1 || high < 300*low) {
				ticks = append(ticks, plot.Tick{Value: x, Label: shortNumber(x)})
			}
		}
	}
	return ticks
}

func shortNumber(x float64) string {
	suffix := ""
	for _, larger := range []string{"k", "M", "G", "T", "P"} {
		if math.Abs(x) >= 1000 {
			x, suffix = x/1000, larger
		}
	}
	return strconv.FormatFloat(x, 'g', 4, 64) + suffix
}

func linearTicks(low, high float64) []plot.Tick {
	ticks := plot.DefaultTicks{}.Ticks(low, high)
	for i, t := range ticks {
		if t.Label != "" {
			ticks[i].Label = shortNumber(t.Value)
		}
	}
	return ticks
}

// svg returns the plot as an element. gonum escapes the text in it.
func (p *Plot) svg() ([]byte, error) {
	figure := plot.New()
	figure.X.Label.Text, figure.Y.Label.Text = Printable(p.X), Printable(p.Y)
	figure.X.Tick.Marker, figure.Y.Tick.Marker = plot.TickerFunc(linearTicks), plot.TickerFunc(linearTicks)
	legend := plot.NewLegend()
	legend.Top = true
	legend.Left = true
	legend.Padding = 3
	for _, style := range []*draw.TextStyle{
		&figure.X.Label.TextStyle, &figure.Y.Label.TextStyle, &figure.X.Tick.Label, &figure.Y.Tick.Label,
		&legend.TextStyle,
	} {
		style.Font.Variant, style.Font.Size = "Sans", textSize
	}
	width := vg.Length(480)
	height := vg.Length(280)
	legendWidth := vg.Length(0)
	if p.Style == Bars {
		height = vg.Length(40 + 24*len(p.Categories))
	}
	if p.Style == Map {
		figure.HideAxes()
		width, height = 800, 480
	} else {
		grid := plotter.NewGrid()
		grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 230}, color.Gray{Y: 230}
		figure.Add(grid)
	}
	for i := range p.Series {
		thumbs, err := p.add(figure, i)
		if err != nil {
			return nil, err
		}
		if name := Printable(p.Series[i].Name); name != "" && thumbs != nil {
			legend.Add(name, thumbs...)
			legendWidth = min(200, max(legendWidth, 40+legend.TextStyle.Width(name)))
		}
	}
	for axis, logarithmic := range map[*plot.Axis]bool{&figure.X: p.LogX, &figure.Y: p.LogY} {
		if logarithmic && axis.Min < axis.Max && axis.Min > 0 {
			axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
		}
	}
	if p.Style == Bars {
		figure.NominalY(mapped(p.Categories, Printable)...)
	}
	canvas := vgsvg.New(width+legendWidth, height)
	whole := draw.Crop(draw.New(canvas), 4, -8, 4, -8)
	figure.Draw(draw.Crop(whole, 0, -legendWidth, 0, 0))
	legend.Draw(draw.Crop(whole, width, 0, 0, 0))
	var out bytes.Buffer
	_, err := canvas.WriteTo(&out)
	return out.Bytes()[max(0, bytes.Index(out.Bytes(), []byte("<svg"))):], err
}

// add draws one series, and returns what stands for it in the legend.
func (p *Plot) add(figure *plot.Plot, i int) ([]plot.Thumbnailer, error) {
	const barWidth, fewPoints = 5, 20
	s, ink := &p.Series[i], palette[i%len(palette)]
	if p.Style == Bars {
		bars, err := plotter.NewBarChart(plotter.Values(s.Y), barWidth)
		if err != nil {
			return nil, err
		}
		bars.Horizontal = true
		bars.Color = ink
		bars.LineStyle.Width = 0
		bars.Offset = barWidth * (vg.Length(len(p.Series)-1)/2 - vg.Length(i))
		figure.Add(bars)
		return []plot.Thumbnailer{bars}, nil
	}
	points := s.points(p)
	line, dots, err := plotter.NewLinePoints(points)
	if err != nil || len(points) == 0 {
		return nil, err
	}
	line.Color = ink
	line.Width = 1.3
	dots.Color = ink
	dots.Shape = draw.CircleGlyph{}
	line.Dashes = [][]vg.Length{nil, {5, 2}, {1, 2}}[i/len(palette)%3]
	dots.Radius = 3
	if len(points) > fewPoints && p.Style != Map {
		dots.Radius = 1.2
	}
	switch {
	case p.Style == Map && i > 0:
		line.Color = color.NRGBA{0, 0, 0, 70}
		line.Width = 1
		line.Dashes = nil
		figure.Add(line)
		return nil, nil
	case p.Style != Lines:
		figure.Add(dots)
		return []plot.Thumbnailer{dots}, s.addLabels(figure, points)
	case len(points) <= fewPoints:
		figure.Add(dots)
	}
	figure.Add(line)
	return []plot.Thumbnailer{line}, s.addBand(figure, p, ink)
}

func (s *Series) addLabels(figure *plot.Plot, points plotter.XYs) error {
	if len(s.Labels) != len(points) {
		return nil
	}
	labels, err := plotter.NewLabels(plotter.XYLabels{XYs: points, Labels: mapped(s.Labels, Printable)})
	if err != nil {
		return err
	}
	for i := range labels.TextStyle {
		style := &labels.TextStyle[i]
		style.Font.Variant = "Sans"
		style.Font.Size = textSize - 2
		style.XAlign = draw.XCenter
	}
	labels.Offset.Y = 5
	figure.Add(labels)
	return nil
}

func (s *Series) addBand(figure *plot.Plot, p *Plot, ink color.NRGBA) error {
	var upper, lower plotter.XYs
	for i, spread := range s.Spread {
		if x, y := s.X[i], s.Y[i]; !math.IsNaN(x+y+spread) && (x > 0 || !p.LogX) && !p.LogY {
			upper = append(upper, plotter.XY{X: x, Y: y + spread})
			lower = append(lower, plotter.XY{X: x, Y: y - spread})
		}
	}
	if len(upper) == 0 {
		return nil
	}
	slices.Reverse(lower)
	band, err := plotter.NewPolygon(append(upper, lower...))
	if err == nil {
		ink.A = 45
		band.Color, band.Width = ink, 0
		figure.Add(band)
	}
	return err
}
