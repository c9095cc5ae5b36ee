package episode

import (
	"github.com/cachegym/cachegym/env"
)

// Series averages some values over equal stretches of an episode's requests.
type Series struct {
	columns []string
	span    int
	// sums holds, for each stretch, its requests and then the sum of each value.
	sums []float64
}

// NewSeries returns a series that cuts an episode into at most 100 stretches.
func NewSeries(requests int, columns ...string) Series {
	span := (requests + 99) / 100
	return Series{columns: columns, span: span, sums: make([]float64, (requests+span-1)/span*(1+len(columns)))}
}

// Clear starts an episode.
func (s *Series) Clear() { clear(s.sums) }

// Add counts a request, with one value for each column.
func (s *Series) Add(request int, values ...float64) {
	row := s.sums[int(uint32(request)/uint32(s.span))*(1+len(values)):]
	row[0]++
	for i, x := range values {
		row[1+i] += x
	}
}

// Table returns the means, each beside the last request of its stretch.
func (s *Series) Table() env.Table {
	table, requests := env.Table{Columns: append([]string{"request"}, s.columns...)}, 0.0
	for sums := s.sums; len(sums) > 0 && sums[0] > 0; sums = sums[len(table.Columns):] {
		requests += sums[0]
		row := []float64{requests}
		for _, sum := range sums[1:len(table.Columns)] {
			row = append(row, sum/sums[0])
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}
