package main

import (
	"fmt"
	"os"
	"path"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/results"
)

// This file draws the learning curves.

const (
	// curvesFolder is in the folder results.
	curvesFolder = "learning-curves"
	// mostPoints keeps a picture's file to a few kilobytes.
	mostPoints = 50
	// A curve whose highest value is over logRange times its lowest gets a logarithmic axis.
	logRange = 10
)

// learning leaves a board's row for the table of trainers against environments, and draws its curves.
// The named rival stands beside the strongest, unless it is "".
func learning(named string, shown *shownBoard) (*shownBoard, error) {
	b := &shown.report.Boards()[0]
	row, err := shown.versusRow(b, named)
	if err != nil {
		return nil, err
	}
	better := "lower"
	if b.Scoring.Maximize {
		better = "higher"
	}
	row[0] = fmt.Sprintf("%s%s%s, %s is better", b.Env, lineBreak, b.Scoring.Metric, better)
	if err := os.MkdirAll(path.Join("results", curvesFolder), 0o755); err != nil {
		return nil, err
	}
	cells := row[len(row)-len(trainerNames):]
	for i, preset := range shown.presets {
		plot, err := learningPlot(b, b.Row(preset), bestOf(b, false))
		if err != nil {
			return nil, err
		}
		file := fmt.Sprintf("%s/%s-%s.svg", curvesFolder, b.Env, trainerNames[i])
		if err := atomicfile.Write(path.Join("results", file), plot.SVG); err != nil {
			return nil, err
		}
		cells[i] += fmt.Sprintf("%s![The curve of %s on %s](../%s)", lineBreak, preset, b.Env, file)
	}
	shown.text += leftRow(trainersTable, row)
	return shown, nil
}

// learningPlot draws the training episodes of a frozen policy. For one that learns online, a running total would
// hide both the warm-up and the later progress, so it draws each stretch of the episode, and the rival's too.
func learningPlot(b *results.Board, trainer, rival *results.Row) (*render.Plot, error) {
	metric := b.Scoring.Metric
	p := &render.Plot{X: "steps of training", Y: metric + " of training episodes"}
	p.Series = []render.Series{courseOf(trainer, "learning_curve", "step", "score")}
	if trainer.Runs[0].Protocol == env.Online {
		p = &render.Plot{X: "requests", Y: metric + " in each stretch"}
		p.Series = []render.Series{
			courseOf(trainer, "over_time", "request", metric),
			courseOf(rival, "over_time", "request", metric),
		}
		p.Series[1].Role = render.Reference
		p.Series[1].Spread = nil
	}
	curve := p.Series[0]
	if len(curve.X) == 0 {
		return nil, fmt.Errorf("the runs of %s on %s have no curve", trainer.Policy, b.Env)
	}
	level := scoreOf(b, rival).Mean
	p.Series = append(p.Series, render.Series{
		Name: "the score of " + rival.Policy,
		X:    []float64{0, slices.Max(curve.X)},
		Y:    []float64{level, level},
		Role: render.Bound,
	})
	lowest := slices.Min(curve.Y)
	p.LogY = lowest > 0 && slices.Max(curve.Y) > logRange*lowest
	return p, nil
}

// courseOf averages two columns of a detail table over a row's seeds. Each point is the mean of a share of
// each seed's table, as those may differ in length.
func courseOf(row *results.Row, table, x, y string) render.Series {
	points := mostPoints
	for _, run := range row.Runs {
		points = min(points, len(run.Details[table].Rows))
	}
	s := render.Series{Name: row.Policy}
	for point := range points {
		var xs, ys []float64
		for _, run := range row.Runs {
			t := run.Details[table]
			t.Rows = t.Rows[point*len(t.Rows)/points : (point+1)*len(t.Rows)/points]
			xs = append(xs, columnMean(t, x))
			ys = append(ys, columnMean(t, y))
		}
		estimate := results.EstimateOf(ys)
		s.X = append(s.X, stat.Mean(xs, nil))
		s.Y = append(s.Y, estimate.Mean)
		s.Spread = append(s.Spread, estimate.Interval)
	}
	return s
}

func columnMean(t env.Table, name string) float64 {
	column := slices.Index(t.Columns, name)
	sum := 0.0
	for _, row := range t.Rows {
		sum += row[column]
	}
	return sum / float64(len(t.Rows))
}
