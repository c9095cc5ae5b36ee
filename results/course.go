package results

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/render"
)

// This file plots how scores change, through an episode and through training.

// columnOf returns the named column of a detail table, or nil.
func columnOf(t env.Table, name string) []float64 { return columnAt(t, slices.Index(t.Columns, name)) }

func columnAt(t env.Table, i int) (values []float64) {
	for _, row := range t.Rows {
		if i < 0 || i >= len(row) {
			return nil
		}
		values = append(values, row[i])
	}
	return values
}

// course averages two columns of a detail table over the seeds, at the points of the first. It is empty if a
// seed lacks them.
func (r *Row) course(table, x, y string) render.Series {
	var xs, ys [][]float64
	for _, run := range r.Runs {
		at, values := columnOf(run.Details[table], x), columnOf(run.Details[table], y)
		if at == nil || values == nil {
			return render.Series{}
		}
		xs, ys = append(xs, at), append(ys, values)
	}
	s := render.Series{X: xs[0]}
	for _, at := range s.X {
		samples := make([]float64, len(xs))
		for seed := range xs {
			samples[seed] = ys[seed][min(sort.SearchFloat64s(xs[seed], at), len(xs[seed])-1)]
		}
		e := EstimateOf(samples)
		s.Y = append(s.Y, e.Mean)
		s.Spread = append(s.Spread, e.Interval)
	}
	return s
}

func (r *Row) learnsOnline() bool { return r.Runs[0].Protocol == env.Online && r.Runs[0].Kernel != "" }

// overTime plots each stretch of the episode by itself: the gain on the reference, or without that the score.
func (b *Board) overTime() render.Plot {
	p := render.Plot{
		Title: capitalized(b.metricInWords()) + " through time",
		X:     "request",
		Y:     "in each stretch; " + b.direction(),
		Large: b.policiesWhere(func(r *Row) bool { return r.Runs[0].Protocol == env.Online }) != nil,
	}
	courseOf := func(row *Row) render.Series { return coarsened(row.course("over_time", "request", b.Scoring.Metric)) }
	reference := b.reference()
	hasGains := reference != nil && len(b.Rows) > 1 && slices.ContainsFunc(courseOf(reference).Y, isNotZero)
	leaders := append(cases{*b}.leaders(), b.bestLearner()...)
	for i := range b.Rows {
		row := &b.Rows[i]
		s, course := b.seriesOf(row, leaders), courseOf(row)
		s.X, s.Y = course.X, course.Y
		if hasGains {
			s.Y = b.gainsOn(courseOf(reference.onSeedsOf(row)), course)
		}
		// A bound holds for the whole episode, and not for each stretch.
		s.Hidden = s.Hidden || s.Role == render.Bound
		if s.Y != nil {
			p.Series = append(p.Series, s)
		}
	}
	p.Series = shownFirst(p.Series)
	if hasGains {
		p.Title = "Gain on " + reference.Policy + " through time"
		p.Y = "above 0 is better"
		p.YUnit = render.AsPercent
		p.Note = fmt.Sprintf("Each point is the lead in %s during one stretch of the requests, "+
			"as a share of %s's mean over all stretches.", b.metricInWords(), reference.Policy)
	}
	p.Note = joinWords(" ", p.Note, b.display().OverTimeNote)
	if hasGains && len(p.Series) == 1 {
		p.Series = nil
	}
	return p
}

// coarsened joins neighbouring stretches if there are so many that noise would hide the trend.
func coarsened(s render.Series) render.Series {
	const maxStretches = 40
	joined := (len(s.X) + maxStretches - 1) / maxStretches
	var coarse render.Series
	for start := 0; start < len(s.X); start += joined {
		end := min(start+joined, len(s.X))
		coarse.X = append(coarse.X, s.X[end-1])
		coarse.Y = append(coarse.Y, stat.Mean(s.Y[start:end], nil))
	}
	return coarse
}

func isNotZero(x float64) bool { return x != 0 }

// bestLearner names the first policy that learns online, if there is one.
func (b *Board) bestLearner() []string {
	learners := b.policiesWhere((*Row).learnsOnline)
	return learners[:min(1, len(learners))]
}

// gainsOn divides each stretch's lead by the reference's mean. Its score in that stretch may be near 0, and
// would blow a small lead up.
func (b *Board) gainsOn(reference, course render.Series) []float64 {
	if course.X == nil || !slices.Equal(reference.X, course.X) {
		return nil
	}
	unit := math.Abs(stat.Mean(reference.Y, nil))
	if !b.Scoring.Maximize {
		unit = -unit
	}
	gains := make([]float64, len(course.Y))
	for i, y := range course.Y {
		gains[i] = (y - reference.Y[i]) / unit
	}
	return gains
}

// learningCurves plots the training before frozen scoring. The curve of an online run is a running total, in
// which a change in the requests looks like one in the policy, so overTime shows those.
func (b *Board) learningCurves() render.Plot {
	p := render.Plot{Title: "Learning curves, with 95% bands", X: "step", Y: b.metricInWords() + "; " + b.direction()}
	for i := range b.Rows {
		row := &b.Rows[i]
		s := row.course("learning_curve", "step", "score")
		// There is no score during a warm-up.
		start := slices.IndexFunc(s.Y, isNotZero)
		if start >= 0 && !row.learnsOnline() {
			scored := render.Series{Name: row.Policy, X: s.X[start:], Y: s.Y[start:], Spread: s.Spread[start:]}
			p.Series = append(p.Series, scored)
		}
	}
	return p
}
