package table

import (
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// Source is an open file with what has been learned from its start.
type Source struct {
	*textfile.File
	Columns schema.Choice
	// Partition holds the columns that the names of its folders give it.
	Partition []textfile.Partition
	// Wide reports text that was decoded from UTF-16 or UTF-32.
	Wide bool
	// Lines holds the first lines of a text file, and Rows those that are not
	// comments. Most rows have Delimiter, unless the user chose it.
	Lines, Rows     []textfile.Line
	Delimiter       byte
	DelimiterChosen bool
	// firstLine, unless 0, is the number of the first line that any format may take as a row.
	firstLine int
}

func (s *Source) TakeSample() {
	s.Lines = s.Sample()
	s.Rows = slices.DeleteFunc(slices.Clone(s.Lines), func(l textfile.Line) bool {
		line := textfile.Trim(l.Text)
		return textfile.IsComment(line) || string(line) == "*"
	})
}

func (s *Source) RowsAfter(number int) []textfile.Line {
	i := slices.IndexFunc(s.Rows, func(l textfile.Line) bool { return l.Number > number })
	if i < 0 {
		return nil
	}
	return s.Rows[i:]
}

// SampleRows returns the first rows, split.
func (s *Source) SampleRows() [][]string {
	rows := make([][]string, min(len(s.Rows), 500))
	for i := range rows {
		rows[i] = textfile.Strings(s.Rows[i].Text, s.Delimiter)
	}
	return rows
}
