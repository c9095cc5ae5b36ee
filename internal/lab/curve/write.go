package curve

import (
	"encoding/csv"
	"encoding/json"
	"io"
	"strconv"

	"github.com/cachegym/cachegym/internal/files/render"
)

// Write prints the result as a table with a chart, or as json, csv, markdown or html.
func (r *Result) Write(w io.Writer, format string) error {
	switch format {
	case "json":
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", " ")
		return encoder.Encode(r)
	case "csv":
		return r.writeCSV(w)
	case "markdown":
		return r.document().Markdown(w)
	case "html":
		return r.page().HTML(w)
	}
	chart := r.plot()
	err := chart.Text(w)
	if err != nil {
		return err
	}
	return r.document().Text(w)
}

// writeCSV has a row for each point, and then one with a hit_ratio for each size.
func (r *Result) writeCSV(w io.Writer) error {
	number := func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
	records := [][]string{{"policy", "capacity", "miss_ratio", "error", "hit_ratio"}}
	for _, p := range r.Points {
		capacity := strconv.FormatInt(p.Capacity, 10)
		margin := number(p.Error)
		if p.Sample > 0 && p.Error == 0 {
			margin = "" // That of a recorded sample is unknown.
		}
		records = append(records, []string{render.CSVText(p.Policy), capacity, number(p.MissRatio), margin, ""})
	}
	for _, size := range r.Sizes {
		capacity := ""
		if size.Capacity != nil {
			capacity = strconv.FormatInt(*size.Capacity, 10)
		}
		records = append(records, []string{render.CSVText(size.Policy), capacity, "", "", number(size.HitRatio)})
	}
	return csv.NewWriter(w).WriteAll(records)
}
