package reproduce

import (
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/results"
)

func (s *Study) plot(p render.Plot) { s.plots[s.current.name] = append(s.plots[s.current.name], p) }

// lines plots a metric of some policies, over boards that stand at the given places.
func lines(p render.Plot, metric string, places []float64, boards []*board, policies ...string) render.Plot {
	for _, policy := range policies {
		series := render.Series{Name: policy, X: places}
		for _, b := range boards {
			e := results.EstimateOf(b.metric(policy, metric))
			series.Y, series.Spread = append(series.Y, e.Mean), append(series.Spread, e.Interval)
		}
		p.Series = append(p.Series, series)
	}
	p.Y = metric
	return p
}

// course plots a metric through one episode.
func course(title string, b *board, metric string, policies ...string) render.Plot {
	p := render.Plot{Title: title, X: "request", Y: metric}
	for _, policy := range policies {
		table := b.Row(policy).Runs[0].Details["over_time"]
		p.Series = append(p.Series, render.Series{Name: policy, X: column(table, "request"), Y: column(table, metric)})
	}
	return p
}
