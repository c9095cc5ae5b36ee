package experiment

import (
	"encoding/csv"
	"io"

	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/trainers"
)

// curveBeside is where the learning curve of a model or a checkpoint goes.
func curveBeside(path string) string { return path + ".curve.csv" }

func saveCurve(m *trainers.Model, path string) error {
	curve := m.Curve()
	records := [][]string{curve.Columns}
	for _, row := range curve.Rows {
		var record []string
		for _, x := range row {
			record = append(record, FormatValue(x))
		}
		records = append(records, record)
	}
	return atomicfile.Write(path, func(w io.Writer) error { return csv.NewWriter(w).WriteAll(records) })
}
