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

// writeCSV writes one row for each policy of each board, with every metric's mean.
func (r *Report) writeCSV(w io.Writer) error {
	names := map[string]bool{}
	for i := range r.Runs {
		for name := range r.Runs[i].Metrics {
			names[name] = true
		}
	}
	metrics := slices.Sorted(maps.Keys(names))
	header := []string{
		"env",
		"scenario",
		"capacity",
		"rank",
		"policy",
		"protocol",
		"seeds",
		"metric",
		"mean",
		"interval",
		"gain",
		"gap_closed",
		"seconds",
		"note",
	}
	for _, name := range metrics {
		header = append(header, render.CSVText(name))
	}
	header = append(header, "tied")
	hasOutside := slices.ContainsFunc(r.Runs, func(run Run) bool { return run.Outside })
	if hasOutside {
		header = append(header, attemptsColumn, "on_trust")
	}
	hasSizing := slices.ContainsFunc(r.Runs, func(run Run) bool {
		return run.CapacityInWords != "" || run.LRUCapacityRatio > 0
	})
	if hasSizing {
		header = append(header, "capacity_in_words", "lru_capacity_ratio")
	}
	hasPretrained := slices.ContainsFunc(r.Runs, func(run Run) bool { return run.Pretrained })
	if hasPretrained {
		header = append(header, pretrainedMark)
	}
	records := [][]string{header}
	for _, b := range r.Boards() {
		for _, row := range b.Rows {
			score, first := row.Metric(b.Scoring.Metric), &row.Runs[0]
			capacity := fmt.Sprint(first.Config["capacity"])
			if number, isNumber := first.Config["capacity"].(float64); isNumber {
				capacity = exact(number)
			} else if first.Config["capacity"] == nil {
				capacity = ""
			}
			record := []string{
				b.Env,
				b.settings("capacity"),
				capacity,
				rankText(row.Rank),
				row.Policy,
				string(first.Protocol),
				strconv.Itoa(len(row.Runs)),
				b.Scoring.Metric,
			}
			for i, text := range record {
				record[i] = render.CSVText(text)
			}
			record = append(
				record,
				exact(score.Mean),
				exact(score.Interval),
				exact(row.Gain),
				exact(row.GapClosed),
				exact(row.seconds()),
				render.CSVText(row.Note),
			)
			for _, name := range metrics {
				record = append(record, exact(row.Metric(name).Mean))
			}
			record = append(record, strconv.FormatBool(row.Tied))
			if hasOutside {
				record = append(record, attemptsText(&row), render.CSVText(first.OnTrust))
			}
			if hasSizing {
				record = append(record, render.CSVText(b.capacityInWords()), exact(row.lruCapacityRatio()))
			}
			if hasPretrained {
				record = append(record, strconv.FormatBool(first.Pretrained))
			}
			records = append(records, record)
		}
	}
	return csv.NewWriter(w).WriteAll(records)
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
