package formats

import (
	"bytes"
	"errors"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// w3cFormat is the W3C extended log, as IIS and CloudFront write it. A line #Fields: names the columns,
// and may come again with others.
var w3cFormat = format{
	name:   "w3c",
	detect: func(s *table.Source) bool { return w3cTable(s) != nil },
	read: func(s *table.Source, b *builder.Builder) error {
		t := w3cTable(s)
		if t == nil {
			return errors.New("no line #Fields: stands above the rows; add it, " +
				"or pass --trace-format csv with --columns")
		}
		return t.Read(s, b)
	},
}

// w3cTable returns nil if no line names the fields above the first row.
func w3cTable(s *table.Source) *table.Table {
	var t *table.Table
	for _, line := range s.Lines {
		text := textfile.Trim(line.Text)
		if !textfile.IsComment(text) {
			break
		}
		start := table.FieldsDirective.Find(text)
		if start == nil {
			continue
		}
		delimiter := w3cDelimiter(s, text[len(start):])
		t = table.Under(table.SplitFieldsDirective(text[len(start):], delimiter), delimiter, line.Number)
	}
	return t
}

// w3cDelimiter goes by the standard, as a ; in a browser's name must not pass for one.
func w3cDelimiter(s *table.Source, fields []byte) byte {
	usesTabs := len(s.Rows) > 0 && bytes.IndexByte(s.Rows[0].Text, '\t') >= 0
	switch {
	case s.DelimiterChosen || bytes.IndexByte(fields, s.Delimiter) >= 0 && s.Delimiter != textfile.Spaces:
		return s.Delimiter
	case usesTabs:
		return '\t'
	}
	return textfile.Spaces
}
