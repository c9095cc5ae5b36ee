package formats

import (
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// layout is a published format whose columns have fixed places and no header.
type layout struct {
	names []string
	// usual names its own columns, as --columns would.
	usual string
	// fits reports whether a row can only be of this layout.
	fits func(row []string) bool
	// mayBeLonger reports that a field may hold the delimiter without quotes.
	mayBeLonger bool
}

// detect allows a few odd rows, so that the reading proper can name their lines.
func (l layout) detect(s *table.Source) bool {
	rows := s.SampleRows()
	if len(rows) > 0 && !slices.ContainsFunc(rows[0], textfile.IsNumber) {
		rows = rows[1:]
	}
	odd := slices.DeleteFunc(slices.Clone(rows), func(row []string) bool {
		// A delimiter at the end of a line makes no column.
		for len(row) > len(l.names) && row[len(row)-1] == "" {
			row = row[:len(row)-1]
		}
		return (len(row) == len(l.names) || l.mayBeLonger && len(row) > len(l.names)) && l.fits(row)
	})
	return s.Columns[schema.ID] == "" && len(rows) > 0 && 3*len(odd) <= len(rows)
}

// table passes over a header or a title: leading lines with no number in them.
func (l layout) table(s *table.Source) *table.Table {
	t := fixedTable(l.names, l.usual, s.Delimiter)
	for i, row := range s.SampleRows() {
		if i == table.MaxTitleLines || len(row) == len(l.names) && slices.ContainsFunc(row, textfile.IsNumber) ||
			len(row) > 1 && textfile.IsNumber(row[0]) {
			break
		}
		t.FirstLine = s.Rows[i].Number + 1
	}
	return t
}

func allNumbers(row []string, columns ...int) bool {
	return !slices.ContainsFunc(columns, func(i int) bool { return !textfile.IsNumber(row[i]) })
}
