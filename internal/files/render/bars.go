package render

import "math"

// barChart is a plot of Bars, ready for the page. Places and widths are percentages.
type barChart struct {
	Zero float64
	Rows []barRow
	// Legend is empty for one series.
	Legend []bar
}

type barRow struct {
	Name string
	Bars []bar
}

type bar struct {
	Left, Width float64
	Text, Pen   string
}

func newBarChart(p Plot) barChart {
	ends := axisScale{}
	for _, s := range p.Series {
		for _, y := range s.Y {
			if isFinite(y) {
				ends.Low, ends.High = min(ends.Low, y), max(ends.High, y)
			}
		}
	}
	if ends.Low == ends.High {
		ends.High = 1
	}
	chart := barChart{Zero: ends.place(0)}
	pens := penCase{}.assign(p.Series)
	for i, name := range p.Categories {
		row := barRow{Name: name}
		for j, s := range p.Series {
			if i < len(s.Y) && isFinite(s.Y[i]) {
				row.Bars = append(row.Bars, s.bar(i, ends, pens[j]))
			}
		}
		chart.Rows = append(chart.Rows, row)
	}
	if len(p.Series) > 1 {
		for j, s := range p.Series {
			chart.Legend = append(chart.Legend, bar{Text: s.Name, Pen: pens[j]})
		}
	}
	return chart
}

func (s *Series) bar(i int, ends axisScale, pen string) bar {
	zero, tip := ends.place(0), ends.place(s.Y[i])
	b := bar{Left: min(zero, tip), Width: math.Abs(tip - zero), Text: Number(s.Y[i]), Pen: pen}
	if i < len(s.Labels) {
		b.Text = s.Labels[i]
	}
	if i < len(s.Tones) {
		b.Pen = string(s.Tones[i])
	}
	return b
}
