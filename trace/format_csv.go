package trace

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// csvFormat is any delimited text: with a header, with --columns, or with three
// numbers that can only be time, id and size.
var csvFormat = format{
	name: "csv",
	detect: func(s *source) bool {
		return s.delimiter != textfile.Whole || s.columns != columnChoice{} || s.findHeader() != nil
	},
	read: func(s *source, b *builder) error {
		t, err := s.layOut(b)
		if err != nil {
			return err
		}
		return t.read(s, b)
	},
}

// maxTitleLines is how far down a header is looked for.
const maxTitleLines = 50

// findHeader returns a table whose header names the key, or nil.
func (s *source) findHeader() *table {
	delimiters := append([]byte{s.delimiter}, textfile.Delimiters...)
	for _, line := range s.sample[:min(len(s.sample), maxTitleLines)] {
		text := textfile.Trim(line.Text)
		commented := textfile.IsComment(text)
		if commented {
			text = bytes.TrimPrefix(bytes.TrimLeft(text, "#/ "), []byte("Fields:"))
		} else {
			text = line.Text
		}
		below := s.rowsAfter(line.Number)
		for _, d := range delimiters {
			names := textfile.Strings(text, d)
			if s.columns.namesKey(names) && !slices.ContainsFunc(names, isNumber) &&
				fitsRows(names, d, below, commented) {
				return &table{delimiter: d, header: names, firstLine: line.Number + 1, width: len(names)}
			}
		}
		if !commented && s.looksLikeRow(text) {
			break
		}
	}
	return nil
}

// fitsRows tells a header from a title or a comment that has a word such as "file".
func fitsRows(names []string, delimiter byte, below []textfile.Line, commented bool) bool {
	if len(below) == 0 {
		return !commented
	}
	width := usualWidth(below, delimiter)
	if len(names) == 1 {
		return !commented && textfile.Delimiter(below) != ',' && (width == 1 || delimiter == textfile.Whole)
	}
	if commented || delimiter == textfile.Spaces {
		// Prose splits at spaces too, so most of its words must be column names.
		usual := 0
		for _, name := range names {
			if isUsual(roleID, name) || isUsual(roleSize, name) || isUsual(roleTime, name) {
				usual++
			}
		}
		return width == len(names) && (delimiter != textfile.Spaces || usual > 1) ||
			!commented && width > 1 && usual == len(names)
	}
	// Rows may be short, but the line above the true header is a title.
	next := textfile.Strings(below[0].Text, delimiter)
	return !slices.ContainsFunc(next, func(n string) bool { return isUsual(roleID, n) }) ||
		slices.ContainsFunc(
			next,
			isNumber,
		) || slices.Equal(next, names) || width == len(names) && !slices.Contains(names, "")
}

// looksLikeRow reports whether a line is as wide as the others and has a number,
// or is a key without spaces. Nothing below it can then be the header.
func (s *source) looksLikeRow(line []byte) bool {
	fields := textfile.Strings(line, s.delimiter)
	if s.delimiter == textfile.Whole {
		return !bytes.Contains(textfile.Trim(line), []byte(" "))
	}
	numbers := len(slices.DeleteFunc(slices.Clone(fields), func(f string) bool { return !isNumber(f) }))
	return len(fields) == usualWidth(s.rows, s.delimiter) && 2*numbers >= len(fields) && !slices.Contains(fields, "")
}

func (s *source) rowsAfter(number int) []textfile.Line {
	i := slices.IndexFunc(s.rows, func(l textfile.Line) bool { return l.Number > number })
	if i < 0 {
		return nil
	}
	return s.rows[i:]
}

// usualWidth returns the commonest number of fields in the first rows.
func usualWidth(rows []textfile.Line, delimiter byte) int {
	counts, usual := map[int]int{}, 0
	splitter := textfile.Splitter{Delimiter: delimiter}
	for _, line := range rows[:min(len(rows), 200)] {
		fields, _ := splitter.Split(line.Text)
		counts[len(fields)]++
		if counts[len(fields)] >= counts[usual] {
			usual = len(fields)
		}
	}
	return usual
}

func (s *source) layOut(b *builder) (*table, error) {
	t := s.findHeader()
	if t == nil {
		t = s.withoutKnownHeader()
	}
	if t.width == 0 && len(s.rows) > 0 {
		splitter := textfile.Splitter{Delimiter: s.delimiter}
		if _, err := splitter.Split(s.rows[0].Text); err != nil {
			return nil, fmt.Errorf("line %d: %w", s.rows[0].Number, err)
		}
	}
	if titles := len(s.rows) - len(s.rowsAfter(t.firstLine-1)) - min(len(t.header), 1); titles > 0 {
		b.remark("%d title lines", titles)
	}
	preset := noPositions
	if t.header == nil && s.columns[roleID] == "" {
		var err error
		preset, err = s.guessColumns(t, b)
		if err != nil {
			return nil, err
		}
	}
	var err error
	t.at, err = s.columns.locate(t.header, preset)
	return t, err
}

// withoutKnownHeader skips leading lines that are unlike the rest. The last of
// them is the header if it is as wide as the rows.
func (s *source) withoutKnownHeader() *table {
	t := &table{delimiter: s.delimiter, width: usualWidth(s.rows, s.delimiter)}
	// A delimiter at the end of every line makes no column.
	fillsLast := func(l textfile.Line) bool { return len(textfile.Filled(l.Text, s.delimiter)) >= t.width }
	for t.width > 1 && !slices.ContainsFunc(s.rows, fillsLast) {
		t.width--
	}
	var numeric []int
	for column := range min(t.width, 64) {
		values := t.sampleColumn(s, column)
		if len(values) > 0 && (mostlyNumbers(values) || mostlyNumbers(values[1:])) {
			numeric = append(numeric, column)
		}
	}
	for _, line := range s.rows[:min(len(s.rows), maxTitleLines)] {
		fields := textfile.Filled(line.Text, s.delimiter)
		hasNumber := slices.ContainsFunc(numeric, func(i int) bool { return i < len(fields) && isNumber(fields[i]) })
		if (len(fields) == t.width || len(fields) > 1) && len(numeric) == 0 ||
			hasNumber && (len(fields) <= t.width || isNumber(fields[0])) {
			break
		}
		t.firstLine, t.header = line.Number+1, nil
		if len(fields) == t.width {
			t.header = fields
		}
	}
	return t
}

func (s *source) guessColumns(t *table, b *builder) (positions, error) {
	at := noPositions
	if t.width <= 1 {
		at[roleID] = 0
		return at, nil
	}
	rows := s.rowsAfter(t.firstLine - 1)
	if len(rows) == 0 {
		return at, errors.New("the trace is empty: it has no requests; check that this is the right file")
	}
	numeric := func(column int) bool { return mostlyNumbers(t.sampleColumn(s, column)) }
	if t.width != 3 || !numeric(0) || !numeric(1) || !numeric(2) || falls(t.sampleColumn(s, 0), t.delimiter) {
		return at, fmt.Errorf("line %d: %q has %d columns and no header that names the key; "+
			"pass --columns id=N with a position from 1, or --trace-format keys if each whole line is a key",
			rows[0].Number, textfile.Excerpt(rows[0].Text), t.width)
	}
	at[roleTime] = 0
	at[roleID] = 1
	at[roleSize] = 2
	b.remark("three unnamed columns of numbers were taken as time, id and size")
	t.rising = s.columns[roleTime] == ""
	return at, nil
}

func falls(times []string, delimiter byte) bool {
	clock, _ := textfile.NewClock(nil, delimiter)
	var values []float64
	for _, text := range times {
		if x, err := clock.Time([]byte(strings.TrimSpace(text))); err == nil {
			values = append(values, x)
		}
	}
	return !slices.IsSorted(values)
}
