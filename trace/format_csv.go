package trace

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// csvFormat is any delimited text: with a header, with --columns, or with three
// numbers that can only be time, id and size.
var csvFormat = format{
	name: "csv",
	detect: func(s *source) bool {
		return s.delimiter != textfile.Whole || s.columns != columnChoice{} || s.findHeader() != nil
	},
	read: readCSV,
}

func readCSV(s *source, b *builder) error {
	t, err := s.layOut(b)
	if err != nil {
		return err
	}
	return t.read(s, b)
}

// layOut finds the header, or else what the rows themselves can tell.
func (s *source) layOut(b *builder) (*table, error) {
	t := s.findHeader()
	if t == nil {
		t = s.withoutKnownHeader()
	}
	if t.usualWidth == 0 && len(s.rows) > 0 {
		splitter := textfile.Splitter{Delimiter: s.delimiter}
		if _, err := splitter.Split(s.rows[0].Text); err != nil {
			return nil, fmt.Errorf("line %d: %w", s.rows[0].Number, err)
		}
	}
	if titles := len(s.rows) - len(s.rowsAfter(t.firstLine-1)) - min(len(t.names), 1); titles > 0 {
		b.remark("%d title lines", titles)
	}
	if t.names == nil && s.columns[roleID] == "" {
		return t, s.guessColumns(t, b)
	}
	return t, nil
}

// withoutKnownHeader skips leading lines that are unlike the rest. The last of
// them is the header if it is as wide as the rows.
func (s *source) withoutKnownHeader() *table {
	const mostColumnsTried = 64
	t := &table{schema: schema{delimiter: s.delimiter}, usualWidth: usualWidth(s.rows, s.delimiter)}
	rows := t.splitAll(s.rows)
	// A delimiter at the end of every line makes no column.
	for t.usualWidth > 1 && !slices.ContainsFunc(rows, func(row []string) bool { return len(row) >= t.usualWidth }) {
		t.usualWidth--
	}
	var numeric []int
	for column := range min(t.usualWidth, mostColumnsTried) {
		values := slices.DeleteFunc(sampleOf(rows)(column), func(v string) bool { return v == "" })
		if len(values) > 0 && max(share(values, isNumber), share(values[1:], isNumber)) > 0.5 {
			numeric = append(numeric, column)
		}
	}
	for i, line := range s.rows[:min(len(s.rows), maxTitleLines)] {
		fields := textfile.Filled(line.Text, s.delimiter)
		if isRow(fields, numeric, t.usualWidth) && (t.names != nil || !isHeaderOf(fields, t.splitAll(s.rows[i+1:]))) {
			break
		}
		t.firstLine = line.Number + 1
		t.names = nil
		if len(fields) == t.usualWidth {
			t.names = fields
		}
	}
	t.ownHeader = t.names != nil
	return t
}

// isRow reports whether a line is like the rows of a table, which have numbers in some columns.
func isRow(fields []string, numeric []int, width int) bool {
	if len(numeric) == 0 {
		return len(fields) == width || len(fields) > 1
	}
	numbers := 0
	for _, column := range numeric {
		if column < len(fields) && isNumber(fields[column]) {
			numbers++
		}
	}
	return numbers == len(numeric) || numbers > 0 && (len(fields) <= width || isNumber(fields[0]))
}

// mayBeKeys reports lines that come again, as keys do and the lines of a log with times do not.
func mayBeKeys(rows []textfile.Line) bool {
	texts := make([]string, len(rows))
	for i, row := range rows {
		texts[i] = string(row.Text)
	}
	return len(distinct(texts)) < len(texts)
}

func (s *source) guessColumns(t *table, b *builder) error {
	if t.usualWidth <= 1 {
		t.usual[roleID] = "1"
		return nil
	}
	rows := s.rowsAfter(t.firstLine - 1)
	if len(rows) == 0 {
		return errors.New("the trace is empty: it has no requests; check that this is the right file")
	}
	t.sample = sampleOf(t.splitAll(rows))
	allNumbers := t.mostly(0, isNumber) && t.mostly(1, isNumber) && t.mostly(2, isNumber)
	if t.usualWidth != 3 || !allNumbers || falls(t.sample(0), t.delimiter) {
		remedy := ""
		switch {
		case arcLayout.detect(s):
			remedy = ", or --trace-format arc if each row is a first block and a count of blocks"
		case mayBeKeys(rows):
			remedy = ", or --trace-format keys if each whole line is a key"
		}
		return fmt.Errorf("line %d: %q has %d columns and no header that names the key; "+
			"pass --columns id=N with a position from 1, or id=M+N if the key has two parts, as a site and a path%s",
			rows[0].Number, textfile.Excerpt(rows[0].Text), t.usualWidth, remedy)
	}
	t.usual = columnChoice{roleTime: "1", roleID: "2", roleSize: "3"}
	b.remark("three unnamed columns of numbers were taken as time, id and size")
	t.rising = s.columns[roleTime] == ""
	return nil
}
