package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/render"
)

// capacityOf returns a board's capacity as a number, and whether that is of bytes.
func capacityOf(b *Board) (amount float64, inBytes bool) {
	value := b.Rows[0].Runs[0].Config["capacity"]
	if number, isNumber := value.(float64); isNumber {
		return number, false
	}
	c, err := workload.ParseCapacity(fmt.Sprint(value))
	if err != nil || c.Unit == workload.Percent {
		return math.NaN(), false
	}
	resolved, _ := c.Resolve(0, 1) // It is 0 on an error, and 0 is not plotted.
	return float64(resolved), c.Unit == workload.Bytes
}

// capacitySections plots the score of the boards that differ only in their capacity.
func capacitySections(boards []Board) (sections []render.Section) {
	for _, sweep := range groupBy(boards, func(b *Board) string {
		_, inBytes := capacityOf(b)
		return fmt.Sprint(b.title("capacity"), b.Scenario["trace"], inBytes)
	}) {
		if len(sweep) < 2 {
			continue
		}
		slices.SortFunc(sweep, func(x, y Board) int {
			a, _ := capacityOf(&x)
			b, _ := capacityOf(&y)
			return cmp.Compare(a, b)
		})
		metric := sweep[0].Scoring.Metric
		p := render.Plot{Title: metric + " against capacity", X: "capacity", Y: metric, LogX: true}
		for _, first := range sweep[0].Rows {
			s := render.Series{Name: first.Policy}
			for _, b := range sweep {
				if row := b.Row(first.Policy); row != nil {
					x, inBytes := capacityOf(&b)
					s.X = append(s.X, x)
					s.Y = append(s.Y, row.Metric(metric).Mean)
					s.Spread = append(s.Spread, row.Metric(metric).Interval)
					if inBytes {
						p.X = "capacity in bytes"
					}
				}
			}
			p.Series = append(p.Series, s)
		}
		sections = append(sections, render.Section{Title: sweep[0].title("capacity"), Plots: []render.Plot{p}})
	}
	return sections
}

// plots returns those for which the board has the metrics or the details.
func (b *Board) plots() []render.Plot {
	metric := b.Scoring.Metric
	plots := []render.Plot{
		b.bars("The reward's parts", "reward", "hit_reward", "stall_reward", "download_reward"),
		b.throughputAgainstCost(),
		b.curves("Learning curves, with 95% bands", "learning_curve", "step", "score", metric),
		withoutBands(b.curves("The course of an episode", "over_time", "request", metric, metric)),
		b.networkMap(),
	}
	return slices.DeleteFunc(plots, func(p render.Plot) bool { return len(p.Series) == 0 })
}

func withoutBands(p render.Plot) render.Plot {
	for i := range p.Series {
		p.Series[i].Spread = nil
	}
	return p
}

func (b *Board) bars(title, axis string, metrics ...string) render.Plot {
	p := render.Plot{Title: title, X: axis, Style: render.Bars, Series: make([]render.Series, len(metrics))}
	for _, row := range b.Rows {
		if slices.ContainsFunc(metrics, func(name string) bool { return math.IsNaN(row.Metric(name).Mean) }) {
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

func (b *Board) throughputAgainstCost() render.Plot {
	p := render.Plot{
		Title: "Throughput against cost: up and left is better",
		X:     "cost",
		Y:     "throughput",
		Style: render.Dots,
	}
	for _, row := range b.Rows {
		cost, throughput := row.Metric("cost").Mean, row.Metric("throughput").Mean
		if !math.IsNaN(cost+throughput) && !row.Runs[0].Bound {
			p.Series = append(p.Series, render.Series{Name: row.Policy, X: []float64{cost}, Y: []float64{throughput}})
		}
	}
	return p
}

// columnOf returns a column of a detail table, or nil.
func columnOf(t env.Table, name string) (values []float64) {
	i := slices.Index(t.Columns, name)
	for _, row := range t.Rows {
		if i < 0 || i >= len(row) {
			return nil
		}
		values = append(values, row[i])
	}
	return values
}

// curves averages a detail table over the seeds, at the points of the first.
func (b *Board) curves(title, table, x, y, axis string) render.Plot {
	p := render.Plot{Title: title, X: x, Y: axis}
	for _, row := range b.Rows {
		s := render.Series{Name: row.Policy}
		var xs, ys [][]float64
		for _, run := range row.Runs {
			xs, ys = append(xs, columnOf(run.Details[table], x)), append(ys, columnOf(run.Details[table], y))
		}
		for _, at := range xs[0] {
			var samples []float64
			for seed := range xs {
				if i := sort.SearchFloat64s(xs[seed], at); len(ys[seed]) > 0 {
					samples = append(samples, ys[seed][min(i, len(ys[seed])-1)])
				}
			}
			// There is no score during a warm-up.
			if e := EstimateOf(samples); len(samples) > 0 && !slices.Contains(samples, 0) || len(s.X) > 0 {
				s.X = append(s.X, at)
				s.Y = append(s.Y, e.Mean)
				s.Spread = append(s.Spread, e.Interval)
			}
		}
		if len(s.X) > 0 {
			p.Series = append(p.Series, s)
		}
	}
	return p
}
