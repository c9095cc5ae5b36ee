package reproduce

import (
	"gonum.org/v1/gonum/stat"

	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/results"
)

var popularity = paper{
	name: "popularity", title: "Popularity prediction", seeds: usualSeeds, plan: planPopularity,
	notes: []string{
		"The paper gives no period for its shuffles, so ours is five windows. It shows plots and no figures, so " +
			"the rules are ours. The mean of the last four windows would pass the paper's own rows too, so only " +
			"those that have it as the rival say anything about the network.",
	},
}

const predictor = "popularity"

func planPopularity(s *Study) func() {
	plan := func(period string) *board {
		return s.board(experiment.Plan{Env: "slotcache-sampled-v0", Options: options{
			"workload": "shift", "period": period, "capacity": "1000",
			"requests": byScale(s, "1000000", "10000000"), "window": byScale(s, "20000", "500000"),
		}}, predictor, "arc", "wtinylfu", "mq", "window-mean")
	}
	fixed, shifting := plan("0"), plan(byScale(s, "100000", "2500000"))
	return func() {
		s.judgePredictions(
			"fixed popularity",
			fixed,
			"Under one fixed law a count of requests already ranks the objects best, "+
				"and the network can only add noise.",
		)
		s.judgePredictions("shifting popularity", shifting, "")
	}
}

// judgePredictions takes the cause to give if caching by the mean does no worse.
func (s *Study) judgePredictions(name string, b *board, cause string) {
	const leastCorrelation = 0.9
	const statement = "the predictions closely follow the real popularity"
	correlation := b.each(predictor, func(r *results.Run) float64 {
		return stat.Correlation(column(r.Details[predictor], "real"), column(r.Details[predictor], "predicted"), nil)
	})
	errs := b.metric(predictor, "prediction_error")
	s.atLeast("Figure 3", "predictions follow the real values, "+name, leastCorrelation, correlation).
		ourLimit().tests(statement)
	repeated := b.metric(predictor, "repeat_error")
	s.less("Figure 3", "they err less than repeating the last window, "+name, errs, repeated).tests(statement)
	s.less(
		control,
		"they err less than the mean of the last four windows, "+name,
		errs,
		b.metric(predictor, "mean_error"),
	)
	s.beats(control, "caching by them misses less than ARC, "+name, b, predictor, "arc")
	s.beats(control, "caching by them misses less than W-TinyLFU, "+name, b, predictor, "wtinylfu")
	s.beats(control, "caching by them misses less than MQ, "+name, b, predictor, "mq").because(cause)
	s.beats(control, "caching by them misses less than caching by that mean, "+name, b, predictor, "window-mean").
		because(cause)
	s.plot(rankPlot("Figure 3, "+name, &b.Row(predictor).Runs[0]))
}

func rankPlot(title string, run *results.Run) render.Plot {
	p := render.Plot{Title: title, X: "real rank", Y: "share of a window", Style: render.Dots, LogX: true, LogY: true}
	for _, name := range []string{"predicted", "real"} {
		series, values := render.Series{Name: name}, column(run.Details[predictor], name)
		for rank := 1; rank <= len(values); rank += 1 + rank/40 {
			series.X, series.Y = append(series.X, float64(rank)), append(series.Y, values[rank-1])
		}
		p.Series = append(p.Series, series)
	}
	return p
}
