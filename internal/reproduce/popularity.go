package reproduce

import (
	"gonum.org/v1/gonum/stat"

	"github.com/cachegym/cachegym/internal/experiment"
	"github.com/cachegym/cachegym/internal/render"
	"github.com/cachegym/cachegym/results"
)

var popularity = paper{
	name: "popularity", title: "Popularity prediction", plan: planPopularity,
	caveat: "The paper gives no period for its shuffles, so ours is five windows. It shows plots and no figures, so the rules are ours.",
}

func planPopularity(s *Study) func() {
	const policy, leastCorrelation = "popularity", 0.9
	names := []string{"fixed popularity", "shifting popularity"}
	var cases []*board
	for _, period := range []string{"0", byScale(s, "100000", "2500000")} {
		cases = append(cases, s.board(experiment.Plan{Env: experiment.TraceEnv, Options: options{
			"workload": "shift", "period": period, "capacity": "1000", "requests": byScale(s, "1000000", "10000000"), "window": byScale(s, "20000", "500000"),
		}}, policy, "arc"))
	}
	return func() {
		for i, b := range cases {
			correlation := b.each(policy, func(r *results.Run) float64 {
				return stat.Correlation(column(r.Details[policy], "real"), column(r.Details[policy], "predicted"), nil)
			})
			s.claim("Figure 3", "predictions follow the real values, "+names[i], "", correlation.String(), "a correlation of 0.9 or more", verdictOf(correlation.mean() >= leastCorrelation))
			s.less("Figure 3", "they err less than repeating the last window, "+names[i], b.metric(policy, "prediction_error"), b.metric(policy, "repeat_error"))
			s.less("ours", "caching by them misses less than ARC, "+names[i], b.score(policy), b.score("arc"))
			s.plot(rankPlot("Figure 3, "+names[i], &b.Row(policy).Runs[0]))
		}
	}
}

func rankPlot(title string, run *results.Run) render.Plot {
	p := render.Plot{Title: title, X: "real rank", Y: "share of a window", Style: render.Dots, LogX: true, LogY: true}
	for _, name := range []string{"predicted", "real"} {
		series, values := render.Series{Name: name}, column(run.Details["popularity"], name)
		for rank := 1; rank <= len(values); rank += 1 + rank/40 {
			series.X, series.Y = append(series.X, float64(rank)), append(series.Y, values[rank-1])
		}
		p.Series = append(p.Series, series)
	}
	return p
}
