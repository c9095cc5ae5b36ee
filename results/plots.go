package results

import (
	"math"
	"slices"

	"github.com/cachegym/cachegym/internal/files/render"
)

// plots returns those that look behind the score. One has no series if the board lacks what it needs.
func (b *Board) plots() []render.Plot {
	return []render.Plot{
		b.overTime(),
		b.learningCurves(),
		b.rewardParts(),
		b.networkMap(),
	}
}

// scoreBars stands in for the curve if there is one capacity. It has the gains, or without them the scores.
func (b *Board) scoreBars() render.Plot {
	p := render.Plot{Style: render.Bars, Large: true}
	rows := slices.DeleteFunc(slices.Clone(b.Rows), func(r Row) bool { return math.IsNaN(b.score(&r)) })
	if len(rows) < 2 {
		return p
	}
	hasGains := !slices.ContainsFunc(rows, func(r Row) bool { return math.IsNaN(r.Gain) })
	var bars render.Series
	for i := range rows {
		row := &rows[i]
		length, label := b.score(row), joinWords(" ", unrankedMark(row), render.Number(b.score(row)))
		if hasGains {
			length, label = row.Gain, b.againstReference(row)
		}
		p.Categories = append(p.Categories, row.markedName())
		bars.Y = append(bars.Y, length)
		bars.Labels = append(bars.Labels, label)
		bars.Tones = append(bars.Tones, verdictTones[b.verdict(row)])
	}
	p.Title = capitalized(b.metricInWords()) + ": " + b.direction()
	if hasGains {
		p.Title = "Gain on " + b.Scoring.Reference + " in " + b.metricInWords()
		p.Note = shortenLosses(bars.Y)
	}
	p.Series = []render.Series{bars}
	return p
}

// shortenLosses keeps one great loss from squashing the gains, and returns a note if it had to.
func shortenLosses(gains []float64) string {
	best := slices.Max(gains)
	if best <= 0 || slices.Min(gains) >= -best {
		return ""
	}
	for i := range gains {
		gains[i] = max(gains[i], -best)
	}
	return "The bars of losses stop at " + render.Percent(-best) + "."
}

func (b *Board) rewardParts() render.Plot {
	metrics := b.display().RewardParts
	p := render.Plot{Title: "The reward's parts", Style: render.Bars, Series: make([]render.Series, len(metrics))}
	for _, row := range b.Rows {
		isMissing := func(name string) bool { return math.IsNaN(row.Metric(name).Mean) }
		if len(metrics) == 0 || slices.ContainsFunc(metrics, isMissing) {
			continue
		}
		p.Categories = append(p.Categories, row.Policy)
		for i, name := range metrics {
			p.Series[i] = render.Series{Name: name, Y: append(p.Series[i].Y, row.Metric(name).Mean)}
		}
	}
	if p.Categories == nil {
		p.Series = nil
	}
	return p
}

// tradeOff plots what each policy gains against what it costs.
func (b *Board) tradeOff() render.Plot {
	t := b.display().TradeOff
	if t == nil {
		return render.Plot{}
	}
	p := render.Plot{
		Title: capitalized(t.Benefit) + " against " + t.Cost + ": up and left is better",
		X:     t.Cost,
		Y:     t.Benefit,
		Style: render.Dots,
		Large: true,
	}
	places := map[string][2]float64{}
	for _, row := range b.Rows {
		cost, benefit := row.Metric(t.Cost).Mean, row.Metric(t.Benefit).Mean
		if math.IsNaN(cost+benefit) || row.Runs[0].Bound || row.Runs[0].Advantage != "" {
			continue
		}
		places[row.Policy] = [2]float64{cost, benefit}
		p.Series = append(p.Series, render.Series{
			Name:   row.Policy,
			X:      []float64{cost},
			Y:      []float64{benefit},
			Labels: []string{row.Policy},
		})
	}
	if len(t.Baselines) == 0 {
		return p
	}
	curve := render.Series{Name: "curve of baselines", Role: render.Bound}
	var through []string
	for _, name := range t.Baselines {
		if place, ran := places[name]; ran {
			through = append(through, name)
			curve.X = append(curve.X, place[0])
			curve.Y = append(curve.Y, place[1])
		}
	}
	if len(through) < 2 {
		p.Note = "Add " + namesInWords(t.Baselines) + " to --policy to see the curve of baselines."
		return p
	}
	p.Series = slices.Insert(p.Series, 0, curve)
	p.Note = "A learned policy is good if it lies above and left of the curve through " + namesInWords(through) + "."
	return p
}
