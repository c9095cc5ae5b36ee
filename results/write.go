package results

import (
	"encoding/csv"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/render"
)

// Formats lists what [Report.Write] accepts.
func Formats() []string { return []string{"table", "json", "csv", "markdown", "html"} }

// Write prints the report's leaderboards, or for JSON its runs.
func (r *Report) Write(w io.Writer, format string) error {
	switch format {
	case "table":
		return r.document().Text(w)
	case "markdown":
		return r.document().Markdown(w)
	case "html":
		return r.page().HTML(w)
	case "json":
		return r.writeJSON(w)
	case "csv":
		return r.writeCSV(w)
	}
	return env.Unknown("format", format, Formats())
}

// writeCSV writes one row for each policy of each board.
func (r *Report) writeCSV(w io.Writer) error {
	columns := r.csvColumns()
	records := [][]string{mapped(columns, func(c csvColumn) string { return render.CSVText(c.name) })}
	for _, b := range r.Boards() {
		for _, row := range b.Rows {
			records = append(records, mapped(columns, func(c csvColumn) string { return c.cell(&b, &row) }))
		}
	}
	return csv.NewWriter(w).WriteAll(records)
}

type csvColumn struct {
	name string
	cell func(*Board, *Row) string
}

// csvColumns has every metric's mean, and ends with those columns that some run has a value for.
func (r *Report) csvColumns() []csvColumn {
	var columns []csvColumn
	text := func(name string, cell func(*Board, *Row) string) {
		columns = append(columns, csvColumn{name, func(b *Board, r *Row) string { return render.CSVText(cell(b, r)) }})
	}
	number := func(name string, value func(*Board, *Row) float64) {
		columns = append(columns, csvColumn{name, func(b *Board, r *Row) string { return exact(value(b, r)) }})
	}
	text("env", func(b *Board, _ *Row) string { return b.Env })
	text("scenario", func(b *Board, _ *Row) string { return b.settings("capacity") })
	text("capacity", func(_ *Board, r *Row) string { return capacityText(r.Runs[0].Config["capacity"]) })
	text("rank", func(_ *Board, r *Row) string { return rankText(r.Rank) })
	text("policy", func(_ *Board, r *Row) string { return r.Policy })
	text("protocol", func(_ *Board, r *Row) string { return string(r.Runs[0].Protocol) })
	text("seeds", func(_ *Board, r *Row) string { return strconv.Itoa(len(r.Runs)) })
	text("metric", func(b *Board, _ *Row) string { return b.Scoring.Metric })
	number("mean", (*Board).score)
	number("interval", func(b *Board, r *Row) float64 { return r.Metric(b.Scoring.Metric).Interval })
	number("gain", func(_ *Board, r *Row) float64 { return r.Gain })
	number("gap_closed", func(_ *Board, r *Row) float64 { return r.GapClosed })
	number("seconds", func(_ *Board, r *Row) float64 { return r.seconds() })
	text("note", func(_ *Board, r *Row) string { return r.Note })
	metrics := map[string]float64{}
	for i := range r.Runs {
		maps.Copy(metrics, r.Runs[i].Metrics)
	}
	for _, name := range slices.Sorted(maps.Keys(metrics)) {
		number(name, func(_ *Board, r *Row) float64 { return r.Metric(name).Mean })
	}
	text("tied", func(_ *Board, r *Row) string { return strconv.FormatBool(r.Tied) })
	if slices.ContainsFunc(r.Runs, func(run Run) bool { return run.Outside }) {
		columns = append(columns, csvColumn{attemptsColumn, func(_ *Board, r *Row) string { return attemptsText(r) }})
		text("on_trust", func(_ *Board, r *Row) string { return r.Runs[0].OnTrust })
	}
	isSized := func(run Run) bool { return run.CapacityInWords != "" || run.LRUCapacityRatio > 0 }
	if slices.ContainsFunc(r.Runs, isSized) {
		text("capacity_in_words", func(b *Board, _ *Row) string { return b.capacityInWords() })
		number("lru_capacity_ratio", (*Board).lruCapacityRatio)
	}
	if slices.ContainsFunc(r.Runs, func(run Run) bool { return run.Pretrained }) {
		text(pretrainedMark, func(_ *Board, r *Row) string { return strconv.FormatBool(r.isPretrained()) })
	}
	return columns
}

func capacityText(capacity any) string {
	switch capacity := capacity.(type) {
	case nil:
		return ""
	case float64:
		return exact(capacity)
	}
	return fmt.Sprint(capacity)
}

func exact(x float64) string {
	return orBlank(x, func(x float64) string { return strconv.FormatFloat(x+0, 'f', -1, 64) })
}

func orBlank(x float64, write func(float64) string) string {
	if math.IsNaN(x) {
		return ""
	}
	return write(x)
}

func rankText(rank int) string {
	if rank == 0 {
		return ""
	}
	return strconv.Itoa(rank)
}
