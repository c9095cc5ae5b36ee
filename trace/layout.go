package trace

import (
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// layout is a published format whose columns have fixed places and no header.
type layout struct {
	names []string
	usual columnChoice
	// fits reports whether a row can only be of this layout.
	fits func(row []string) bool
	// mend, unless nil, first undoes what the format is known to get wrong.
	mend func(row []string) []string
}

// sampleRows returns the first rows, split.
func (s *source) sampleRows() [][]string {
	rows := make([][]string, min(len(s.rows), 500))
	for i := range rows {
		rows[i] = textfile.Strings(s.rows[i].Text, s.delimiter)
	}
	return rows
}

// detect allows a few odd rows, so that the reading proper can name their lines.
func (l layout) detect(s *source) bool {
	rows := s.sampleRows()
	if len(rows) > 0 && !slices.ContainsFunc(rows[0], isNumber) {
		rows = rows[1:]
	}
	odd := slices.DeleteFunc(slices.Clone(rows), func(row []string) bool {
		// A delimiter at the end of a line makes no column.
		for len(row) > len(l.names) && row[len(row)-1] == "" {
			row = row[:len(row)-1]
		}
		if l.mend != nil {
			row = l.mend(row)
		}
		return len(row) == len(l.names) && l.fits(row)
	})
	return s.columns[roleID] == "" && len(rows) > 0 && 3*len(odd) <= len(rows)
}

// table passes over a header or a title: leading lines with no number in them.
func (l layout) table(s *source) *table {
	t := &table{
		schema:     schema{names: l.names, usual: l.usual, complete: true, delimiter: s.delimiter},
		usualWidth: len(l.names),
	}
	for i, row := range s.sampleRows() {
		if i == maxTitleLines || len(row) == len(l.names) && slices.ContainsFunc(row, isNumber) ||
			len(row) > 1 && isNumber(row[0]) {
			break
		}
		t.firstLine = s.rows[i].Number + 1
	}
	return t
}

func allNumbers(row []string, columns ...int) bool {
	return !slices.ContainsFunc(columns, func(i int) bool { return !isNumber(row[i]) })
}

// headerAgrees reports that there is no header, or one with a key's name in this column.
func (s *source) headerAgrees(column int) bool {
	t := s.findHeader()
	return t == nil || column < len(t.names) && isUsual(roleID, t.names[column])
}
