package render

import (
	"fmt"
	"io"
	"math"
	"slices"
	"sort"
	"strings"
)

const (
	chartRows = 17
	// A chart takes the terminal's width within these limits, and usualChartWidth where there is no terminal.
	leastChartWidth = 30
	mostChartWidth  = 120
	usualChartWidth = 80
	// yLabelWidth is the room left of the lines, and every rowsPerLabel rows have a label there.
	yLabelWidth  = 7
	rowsPerLabel = 4
	// xLabelWidth is the room that a label below them gets.
	xLabelWidth = 7
)

// chartMarks draw the series in turn.
var chartMarks = []rune("●o+x·*#=~^abcdefghijklmnopqrstuvwyz")

// chart is a plot of lines over a logarithmic X, as a grid of characters.
type chart struct {
	cells                   [][]rune
	left, right, foot, head float64
	unit                    Unit
}

// Text draws a plot of lines for a terminal, with a blank line below it. Its X must rise and be positive, and is shown
// on a logarithmic axis. A plot with only one X draws nothing.
func (p *Plot) Text(w io.Writer) error {
	width := widthOf(w)
	if width == math.MaxInt {
		width = usualChartWidth
	}
	width = min(max(width, leastChartWidth), mostChartWidth)
	c := newChart(p.Series, width-yLabelWidth-1)
	c.unit = p.XUnit
	if c.left >= c.right {
		return nil
	}
	var legend []string
	for i, s := range slices.Backward(p.Series) {
		mark := chartMarks[i%len(chartMarks)]
		c.draw(s, mark)
		legend = slices.Insert(legend, 0, string(mark)+" "+Printable(s.Name)+"  ")
	}
	lines := []string{wrap(words(Printable(p.Title)), width)}
	lines = append(lines, c.lines()...)
	lines = append(lines, c.axis()...)
	lines = append(lines, strings.Repeat(" ", yLabelWidth)+Printable(p.X), wrap(legend, width))
	var out strings.Builder
	for line := range strings.Lines(strings.Join(lines, "\n")) {
		fmt.Fprintln(&out, strings.TrimRight(line, " \n"))
	}
	_, err := fmt.Fprintln(w, out.String())
	return err
}

func newChart(series []Series, columns int) *chart {
	// The foot and the head are whole multiples of this.
	const tick = 0.04
	c := &chart{left: math.Inf(1), foot: math.Inf(1)}
	for _, s := range series {
		c.left = min(c.left, slices.Min(s.X))
		c.right = max(c.right, slices.Max(s.X))
		c.foot = min(c.foot, slices.Min(s.Y))
		c.head = max(c.head, slices.Max(s.Y))
	}
	c.foot = tick * math.Floor(c.foot/tick)
	c.head = max(c.foot+tick, tick*math.Ceil(c.head/tick))
	for range chartRows {
		c.cells = append(c.cells, slices.Repeat([]rune{' '}, columns))
	}
	return c
}

func (c *chart) columns() int { return len(c.cells[0]) }

func (c *chart) xAt(column int) float64 {
	return c.left * math.Pow(c.right/c.left, float64(column)/float64(c.columns()-1))
}

// draw puts one mark in each column.
func (c *chart) draw(s Series, mark rune) {
	for column := range c.columns() {
		y := s.at(c.xAt(column))
		row := math.Round((c.head - y) / (c.head - c.foot) * (chartRows - 1))
		c.cells[int(row)][column] = mark
	}
}

// at joins the points by lines that are straight on a logarithmic X.
func (s Series) at(x float64) float64 {
	after := sort.SearchFloat64s(s.X, x)
	if after == 0 || after == len(s.X) {
		return s.Y[min(after, len(s.Y)-1)]
	}
	before := after - 1
	along := math.Log(x/s.X[before]) / math.Log(s.X[after]/s.X[before])
	return s.Y[before] + along*(s.Y[after]-s.Y[before])
}

func (c *chart) lines() []string {
	var lines []string
	for row, cells := range c.cells {
		label := "│"
		if row%rowsPerLabel == 0 {
			label = fmt.Sprintf("%.2f ┤", c.head-(c.head-c.foot)*float64(row)/(chartRows-1))
		}
		lines = append(lines, fmt.Sprintf("%*s%s", yLabelWidth, label, string(cells)))
	}
	return lines
}

// axis returns the rule under the lines, and its labels.
func (c *chart) axis() []string {
	rule := slices.Repeat([]rune{'─'}, c.columns())
	labels := ""
	for _, mark := range c.marks() {
		column := int(math.Round(mark.At / 100 * float64(c.columns()-1)))
		start := min(yLabelWidth+column-len(mark.Text)/2, yLabelWidth+c.columns()-len(mark.Text))
		if start > len(labels) {
			rule[column] = '┬'
			labels += strings.Repeat(" ", start-len(labels)) + mark.Text
		}
	}
	return []string{fmt.Sprintf("%*s%s", yLabelWidth, "└", string(rule)), labels}
}

// marks returns the best of the ways to mark the X axis that has room.
func (c *chart) marks() []axisMark {
	scale := axisScale{Low: math.Log10(c.left), High: math.Log10(c.right), Log: true, Unit: c.unit}
	most := c.columns() / xLabelWidth
	for _, marks := range scale.choices(most) {
		if len(marks) <= most {
			return marks
		}
	}
	return scale.marksAt([]float64{c.left, c.right})
}
