package reproduce

import (
	"cmp"
	"math"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/results"
)

// samples holds one value for each seed. Equal seeds saw equal requests.
type samples []float64

// each measures every run of a policy. A failed run gives NaN.
func (b *board) each(policy string, measure func(*results.Run) float64) (values samples) {
	for _, run := range b.Row(policy).Runs {
		values = append(values, math.NaN())
		if run.Error == "" {
			values[len(values)-1] = measure(&run)
		}
	}
	return values
}

func (b *board) metric(policy, name string) samples {
	return b.each(policy, func(r *results.Run) float64 { return r.Metrics[name] })
}

func (b *board) score(policy string) samples { return b.metric(policy, b.Scoring.Metric) }

// best returns the values of whichever policy has the lowest mean, or with a sign of -1 the highest.
func (b *board) best(metric string, sign float64, policies ...string) samples {
	return b.metric(slices.MinFunc(policies, func(x, y string) int {
		return cmp.Compare(sign*b.metric(x, metric).mean(), sign*b.metric(y, metric).mean())
	}), metric)
}

func (x samples) mean() float64 { return results.EstimateOf(x).Mean }

func (x samples) with(y samples, f func(a, b float64) float64) samples {
	combined := make(samples, len(x))
	for i := range x {
		combined[i] = f(x[i], y[i])
	}
	return combined
}

func (x samples) minus(y samples) samples {
	return x.with(y, func(a, b float64) float64 { return a - b })
}
func (x samples) over(y samples) samples {
	return x.with(y, func(a, b float64) float64 { return a / b })
}

func (x samples) String() string {
	e := results.EstimateOf(x)
	if math.IsNaN(e.Interval) {
		return render.Number(e.Mean)
	}
	return render.Number(e.Mean) + " ±" + render.NumberLike(e.Interval, e.Mean)
}

func column(t env.Table, name string) (values []float64) {
	for _, row := range t.Rows {
		values = append(values, row[slices.Index(t.Columns, name)])
	}
	return values
}
