package render

import (
	"io"
	"math"
	"strings"
	"testing"
)

func TestAxesHaveRoundLabelsThatFit(t *testing.T) {
	for want, marks := range map[string][]axisMark{
		"0.2, 0.3, 0.4, 0.5, 0.6":        newAxisScale([]float64{0.2, 0.6}, false, AsNumber).yMarks(),
		"-10%, 0%, 10%, 20%, 30%":        newAxisScale([]float64{-0.1, 0.3}, false, AsPercent).yMarks(),
		"1, 10, 100, 1k, 10k":            newAxisScale([]float64{1, 1e4}, true, AsNumber).xMarks(narrowAxis, nil),
		"1 MiB, 16 MiB, 256 MiB":         newAxisScale([]float64{1 << 20, 1 << 30}, true, AsBytes).xMarks(180, nil),
		"147, 2,958":                     newAxisScale([]float64{147, 2958}, true, AsNumber).xMarks(narrowAxis, []float64{147, 2958}),
		"100, 200, 500, 1k":              newAxisScale([]float64{100, 1000}, true, AsNumber).xMarks(narrowAxis, []float64{100, 101, 1000}),
		"1k, 1,050, 1,100, 1,150, 1,200": newAxisScale([]float64{1000, 1200}, true, AsNumber).xMarks(wideAxis, nil),
	} {
		var texts []string
		for _, mark := range marks {
			texts = append(texts, mark.Text)
		}
		if got := strings.Join(texts, ", "); got != want {
			t.Errorf("the marks are %s, want %s", got, want)
		}
	}
}

func TestOddNumbersDoNotStopAPage(t *testing.T) {
	for _, values := range [][]float64{nil, {0}, {5, 5}, {math.NaN(), 1}, {math.Inf(1), -1}, {1e-300, 1e300}} {
		for _, style := range []Style{Lines, Dots, Bars, Map} {
			for _, log := range []bool{false, true} {
				series := []Series{{X: values, Y: values, Spread: values, Hidden: true}}
				p := Plot{Style: style, LogX: log, LogY: log, Series: series, Categories: []string{"a"}}
				err := (&Document{Sections: []Section{{Plots: []Plot{p}}}}).HTML(io.Discard)
				if err != nil {
					t.Errorf("style %d of %v: %v", style, values, err)
				}
			}
		}
	}
}
