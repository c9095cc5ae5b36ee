package trace

import (
	"bytes"
	"errors"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// w3cFormat is the W3C extended log, as IIS and CloudFront write it. A line #Fields: names the columns,
// and may come again with others.
var w3cFormat = format{
	name:   "w3c",
	detect: func(s *source) bool { return s.w3cTable() != nil },
	read: func(s *source, b *builder) error {
		t := s.w3cTable()
		if t == nil {
			return errors.New("no line #Fields: stands above the rows; add it, " +
				"or pass --trace-format csv with --columns")
		}
		return t.read(s, b)
	},
}

// w3cTable returns nil if no line names the fields above the first row.
func (s *source) w3cTable() *table {
	var t *table
	for _, line := range s.sample {
		text := textfile.Trim(line.Text)
		if !textfile.IsComment(text) {
			break
		}
		start := fieldsDirective.Find(text)
		if start == nil {
			continue
		}
		delimiter := s.w3cDelimiter(text[len(start):])
		t = tableUnder(splitFieldsDirective(text[len(start):], delimiter), delimiter, line.Number)
	}
	return t
}

// w3cDelimiter goes by the standard, as a ; in a browser's name must not pass for one.
func (s *source) w3cDelimiter(fields []byte) byte {
	usesTabs := len(s.rows) > 0 && bytes.IndexByte(s.rows[0].Text, '\t') >= 0
	switch {
	case s.delimiterChosen || bytes.IndexByte(fields, s.delimiter) >= 0 && s.delimiter != textfile.Spaces:
		return s.delimiter
	case usesTabs:
		return '\t'
	}
	return textfile.Spaces
}
