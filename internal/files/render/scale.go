package render

import (
	"math"
	"slices"
	"strconv"
)

const (
	// scaleMargin is the share of an axis' range that is added at each end, so that no dot is cut.
	scaleMargin = 0.04
	// ySteps is the most steps between the marks of a Y axis. page/plot.js has the same two numbers.
	ySteps = 7
	// A mark on the X axis takes letterPixels for each letter, and markGap pixels more.
	letterPixels, markGap = 7.5, 10
	kibi                  = 1024
)

// axisScale places values along an axis. The ends of a logarithmic one are logarithms.
type axisScale struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
	Log  bool    `json:"log"`
	Unit Unit    `json:"unit"`
}

// axisMark is a label on an axis, at a percentage of its length.
type axisMark struct {
	At   float64
	Text string
}

// newAxisScale fits at least one value.
func newAxisScale(values []float64, log bool, unit Unit) axisScale {
	s := axisScale{Log: log, Unit: unit}
	low, high := s.warp(slices.Min(values)), s.warp(slices.Max(values))
	margin := scaleMargin*high - scaleMargin*low
	if margin <= 1e-9*math.Abs(high) {
		margin = max(math.Abs(high), 1) * scaleMargin
	}
	s.Low, s.High = low-margin, high+margin
	return s
}

func (s axisScale) warp(x float64) float64 {
	if s.Log {
		return math.Log10(x)
	}
	return x
}

// ends returns the values at the two ends of the axis.
func (s axisScale) ends() (low, high float64) {
	if s.Log {
		return math.Pow(10, s.Low), math.Pow(10, s.High)
	}
	return s.Low, s.High
}

// place returns a value's distance from the low end, as a percentage of the axis.
func (s axisScale) place(x float64) float64 {
	const precision = 1e4
	return math.Round(precision*100*(s.warp(x)-s.Low)/(s.High-s.Low)) / precision
}

func (s axisScale) marksAt(values []float64) []axisMark {
	var marks []axisMark
	for _, x := range values {
		if at := s.place(x); at >= 0 && at <= 100 {
			marks = append(marks, axisMark{at, s.Unit.brief(x)})
		}
	}
	return marks
}

// evenMarks stand at the multiples of 1, 2 or 5 times a power of ten, at most steps apart in all.
func (s axisScale) evenMarks(steps int) []axisMark {
	low, high := s.ends()
	unit := 1.0
	if s.Unit == AsBytes {
		unit = math.Pow(kibi, math.Floor(math.Log(max(high, 1))/math.Log(kibi)))
	}
	least := (high - low) / unit / float64(steps)
	power := math.Pow(10, math.Floor(math.Log10(least)))
	step := 10 * power * unit
	for _, digit := range []float64{5, 2, 1} {
		if digit*power >= least {
			step = digit * power * unit
		}
	}
	var values []float64
	for i := range steps + 1 {
		values = append(values, (math.Ceil(low/step)+float64(i))*step)
	}
	return s.marksAt(values)
}

// powerMarks stand at the digits times every stride-th power of ten, or of two for bytes.
func (s axisScale) powerMarks(stride int, digits ...float64) []axisMark {
	base := 10.0
	if s.Unit == AsBytes {
		base, digits = 2, []float64{1}
	}
	var values []float64
	for power := int(s.Low/math.Log10(base)) - 1; float64(power) <= s.High/math.Log10(base); power++ {
		if power%stride != 0 {
			continue
		}
		for _, digit := range digits {
			values = append(values, digit*math.Pow(base, float64(power)))
		}
	}
	return s.marksAt(values)
}

// choices lists ways to mark the axis, the best first.
func (s axisScale) choices(steps int) [][]axisMark {
	const fewestOnLog = 3
	var choices [][]axisMark
	if s.Log && len(s.powerMarks(1, 1, 2, 5)) >= fewestOnLog {
		choices = append(choices, s.powerMarks(1, 1, 2, 5), s.powerMarks(1, 1, 3))
		for _, stride := range []int{1, 2, 3, 4, 5, 10, 20} {
			choices = append(choices, s.powerMarks(stride, 1))
		}
	}
	for ; steps > 0; steps-- {
		choices = append(choices, s.evenMarks(steps))
	}
	return choices
}

func (s axisScale) yMarks() []axisMark {
	for _, marks := range s.choices(ySteps) {
		if len(marks) <= ySteps+1 {
			return marks
		}
	}
	return nil
}

// xMarks returns labels that do not touch on an axis of so many pixels. It prefers the wanted values.
func (s axisScale) xMarks(pixels float64, wanted []float64) []axisMark {
	const mostSteps = 8
	for _, marks := range append([][]axisMark{s.marksAt(wanted)}, s.choices(mostSteps)...) {
		if len(marks) > 0 && standApart(marks, pixels) {
			return marks
		}
	}
	return nil
}

func standApart(marks []axisMark, pixels float64) bool {
	for i := 1; i < len(marks); i++ {
		needed := letterPixels*float64(len(marks[i-1].Text)+len(marks[i].Text))/2 + markGap
		if (marks[i].At-marks[i-1].At)/100*pixels < needed {
			return false
		}
	}
	return true
}

// brief writes a value for an axis.
func (u Unit) brief(x float64) string {
	switch u {
	case AsPercent:
		return significant(100*x, 6) + "%"
	case AsBytes:
		x, prefix := withPrefix(x, kibi, "Ki", "Mi", "Gi", "Ti", "Pi", "Ei")
		return significant(x, 4) + " " + prefix + "B"
	}
	return shortNumber(x)
}

// shortNumber writes 0.25, 1,024 or 1.5M.
func shortNumber(x float64) string {
	const longest = 100_000
	if size := math.Abs(x); size >= 1000 && size < longest && math.Mod(size, 1000) != 0 {
		return Count(x)
	}
	x, prefix := withPrefix(x, 1000, "k", "M", "G", "T", "P")
	if prefix != "" {
		return significant(x, 4) + prefix
	}
	return significant(x, 6)
}

// withPrefix divides x by the largest power of base that it reaches, and names that power.
func withPrefix(x, base float64, prefixes ...string) (float64, string) {
	prefix := ""
	for _, larger := range prefixes {
		if math.Abs(x) >= base {
			x, prefix = x/base, larger
		}
	}
	return x, prefix
}

func significant(x float64, digits int) string { return strconv.FormatFloat(x+0, 'g', digits, 64) }
