package benchmark

import (
	"encoding/csv"
	"encoding/json"
	"io"
	"strconv"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/results"
)

// Write prints the result in one of results.Formats.
func (r *Result) Write(w io.Writer, format string) error {
	switch format {
	case "table":
		return r.document().Text(w)
	case "markdown":
		return r.document().Markdown(w)
	case "html":
		return r.page().HTML(w)
	case "csv":
		return r.writeCSV(w)
	case "json":
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", " ")
		return encoder.Encode(r)
	}
	return env.Unknown("format", format, results.Formats())
}

// writeCSV has a row for each policy, which ends with its score on each trace.
func (r *Result) writeCSV(w io.Writer) error {
	exact := func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
	header := []string{
		"benchmark_version", "split", "rank", "policy", "mean", "iqm", "low", "high",
		"protocol", "seeds", "pretrained", "note",
	}
	records := [][]string{append(header, r.Traces()...)}
	for _, s := range r.Scores {
		record := []string{
			strconv.Itoa(r.BenchmarkVersion), r.Split, s.RankText(), render.CSVText(s.Policy),
			exact(s.Mean), exact(s.IQM), exact(s.Low), exact(s.High),
			render.CSVText(string(s.Protocol)), strconv.Itoa(s.Seeds), strconv.FormatBool(s.Pretrained),
			render.CSVText(s.marks()),
		}
		for _, trace := range r.Traces() {
			record = append(record, exact(s.Traces[trace]))
		}
		records = append(records, record)
	}
	return csv.NewWriter(w).WriteAll(records)
}
