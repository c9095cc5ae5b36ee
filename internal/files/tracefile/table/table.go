// Package table reads text that has a row on each line. It finds the header, passes over titles and comments, and
// cuts each row into fields for a rowreader.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/rowreader"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// Table reads text that has one row on each line, once its layout is known.
type Table struct {
	schema.Schema
	// FirstLine is the number of the first line that may hold a request.
	FirstLine int
	// UsualWidth is the number of fields in the header, or else in most rows.
	UsualWidth int
	// ownHeader reports that the names are the file's and not the format's, so that a later header may change them.
	ownHeader bool
	// Split, unless nil, cuts a line in place of the delimiter. It may return ErrKeyless.
	Split func(line []byte) (fields [][]byte, err error)
	// LastUsed is the last column that anything reads, so Split may stop there.
	LastUsed int
	// Take, unless nil, gives the rowreader.Reader the fields of a row, in place of a plain read.
	Take func(rows *rowreader.Reader, fields [][]byte) error
	// LongestLine, unless 0, replaces the usual limit.
	LongestLine int
	// Repair, unless nil, may rearrange the fields of a row. It returns nil for a row that is no request.
	Repair func(fields [][]byte) ([][]byte, error)
	// CountDigits, unless nil, does the work of Count on the fast path: it returns how many consecutive keys a
	// row asks for, or 0 to leave the row to Count.
	CountDigits func(*DigitRow) uint64
	// Rising refuses a first column that falls below latest.
	Rising bool
	latest float64
	// FindOwnColumns, unless nil, finds what the format needs beside the roles, under each header.
	FindOwnColumns func() error
	// CheckComment, unless nil, may end the reading at a comment.
	CheckComment func(line []byte) error

	b        *builder.Builder
	lines    *textfile.Lines
	rows     *rowreader.Reader
	splitter textfile.Splitter
	// chosen holds the user's columns.
	chosen schema.Choice
	// markedKeys reports that a key may start with # or //, and ragged that the first rows differ in length.
	markedKeys, ragged bool
	// rowsHaveNumbers reports that the first row has, so that a line without any is worth a closer look.
	rowsHaveNumbers bool
	comments        int
	// longRows counts those with more than UsualWidth fields.
	longRows int
	digits   digitReader
}

// ErrKeyless marks a row that is sound but about no object, such as Redis's PING.
var ErrKeyless = errors.New("the row is about no object")

// Read adds the requests of every row to a trace.
func (t *Table) Read(s *Source, b *builder.Builder) error {
	t.b = b
	t.IsText = true
	t.Wide = s.Wide
	t.chosen = s.Columns
	t.latest = -ops.Forever
	t.FirstLine = max(t.FirstLine, s.firstLine)
	t.lines = textfile.NewLines(s)
	t.lines.Limit = max(t.lines.Limit, t.LongestLine)
	err := t.bind(s.RowsAfter(t.FirstLine - 1))
	if err != nil {
		return err
	}
	err = t.readRows()
	if t.comments > 0 {
		b.Remark("%d comment lines", t.comments)
	}
	return err
}

// bind works out what a header and the rows below it can tell.
func (t *Table) bind(below []textfile.Line) (err error) {
	if t.FindOwnColumns != nil {
		if err := t.FindOwnColumns(); err != nil {
			return err
		}
	}
	t.splitter.Delimiter = t.Delimiter
	t.LastUsed = textfile.MaxColumns
	rows := t.SplitAll(below)
	t.Sample = schema.SampleOf(rows)
	t.Width = max(t.UsualWidth, len(t.Names))
	unusual := 0
	for _, row := range rows {
		t.Width = max(t.Width, len(row))
		if len(row) > t.UsualWidth {
			unusual++
		}
	}
	// In a ragged file, over a tenth of the rows are long, and at least two.
	t.ragged = unusual > max(1, len(rows)/10)
	place := rowreader.Place{Unit: "line", Number: func() int { return t.lines.Number }}
	t.rows, err = rowreader.New(t.b, t.Schema, t.chosen, place)
	if err != nil {
		return err
	}
	t.LastUsed = slices.Max(t.rows.Columns())
	t.markedKeys = t.rows.Key.Main == 0 && t.Split == nil && !t.Mostly(0, textfile.IsNumber)
	t.rowsHaveNumbers = len(rows) > 0 &&
		slices.ContainsFunc(rows[0], func(field string) bool { return textfile.StartsWithDigit([]byte(field)) })
	t.digits = t.newDigitReader()
	return nil
}

// SplitAll splits some lines of a sample, and leaves out those that are no rows.
func (t *Table) SplitAll(lines []textfile.Line) [][]string {
	var rows [][]string
	for _, line := range lines {
		var row []string
		if t.Split == nil {
			row = textfile.Filled(line.Text, t.Delimiter)
		} else if fields, err := t.Split(line.Text); err == nil {
			row = textfile.Names(fields)
		}
		if len(row) > 0 {
			rows = append(rows, row)
		}
	}
	return rows
}

func (t *Table) readRows() error {
	for {
		line, err := t.nextRow()
		if line == nil {
			return err
		}
		number := t.lines.Number
		err = t.readRow(line)
		if err == nil && t.digits.suits && t.rows.Request.Text == nil {
			// After one row with a numeric key, the next are likely to suit the fast path.
			err = t.readDigits()
		}
		if fault, isRowError := err.(rowreader.RowError); isRowError { //nolint:errorlint // It is never wrapped.
			err = t.skipBadRow(fault.Cause, number)
		}
		if err != nil {
			return err
		}
	}
}

func (t *Table) readRow(line []byte) error {
	var fields [][]byte
	var err error
	if t.Split != nil {
		fields, err = t.Split(line)
	} else {
		fields, err = t.splitter.Row(line, t.lines)
	}
	if err == nil && t.Split == nil && t.isHeader(fields) {
		return t.applyHeader(fields)
	}
	if err == nil && t.Repair != nil {
		fields, err = t.Repair(fields)
	}
	if err == nil && len(fields) > t.UsualWidth {
		err = t.checkLongRow(fields)
	}
	switch {
	case err != nil && errors.Is(err, ErrKeyless):
		t.b.Reading.Keyless++
		return t.b.CountRow()
	case err != nil:
		return rowreader.RowError{Cause: err}
	case fields == nil:
		return t.b.CountRow()
	}
	if t.Rising && t.timeFalls(fields) {
		return rowreader.RowError{Cause: errors.New("the first column falls, so it may not be the time; " +
			"name the columns, as in --columns time=1,id=2,size=3")}
	}
	if t.Take != nil {
		return t.Take(t.rows, fields)
	}
	return t.rows.Read(fields, nil)
}

func (t *Table) timeFalls(fields [][]byte) bool {
	time, err := textfile.Number(fields[0], t.Delimiter)
	if err != nil {
		return false
	}
	falls := time < t.latest
	t.latest = max(t.latest, time)
	return falls
}

// skipBadRow counts the lines of a bad row, or returns its error if bad rows may not be
// skipped. A row has several lines when an open quote has swallowed those after it.
func (t *Table) skipBadRow(rowErr error, firstLine int) error {
	err := t.b.BadRow("line", firstLine, rowErr)
	if err == nil {
		t.b.Reading.BadRows += t.lines.Number - firstLine
	}
	return err
}

// nextRow returns the next line that may hold a request, or nil.
func (t *Table) nextRow() ([]byte, error) {
	for {
		line, ok := t.lines.Next()
		if !ok {
			return nil, t.lines.Err()
		}
		if t.lines.Number < t.FirstLine {
			continue
		}
		if textfile.StartsWithDigit(line) {
			return line, nil
		}
		trimmed := textfile.Trim(line)
		if t.isBlank(trimmed) {
			continue
		}
		if !t.isComment(trimmed) {
			return line, nil
		}
		if err := t.readComment(trimmed); err != nil {
			return nil, fmt.Errorf("line %d: %w", t.lines.Number, err)
		}
	}
}

// isBlank reports whether a trimmed line has nothing but empty fields.
func (t *Table) isBlank(line []byte) bool {
	return len(line) == 0 || line[0] == t.Delimiter && len(bytes.Trim(line, " "+string(t.Delimiter))) == 0
}

// isComment reports whether a trimmed line is a comment, or the * of a LIRS trace.
func (t *Table) isComment(line []byte) bool {
	if !t.markedKeys {
		return textfile.IsComment(line) || string(line) == "*"
	}
	if !textfile.IsComment(line) {
		return false
	}
	// Where keys are text, #tag and //host/path are keys, and "# a remark" is not.
	rest := bytes.TrimLeft(line, "#/")
	isRule := len(rest) == 0 && line[0] == '#'
	isProse := len(rest) > 0 && rest[0] == ' '
	return isRule || isProse || t.ownHeader && directive.Match(line) ||
		len(textfile.Strings(line, t.Delimiter)) < t.rows.Needs
}

func (t *Table) readComment(line []byte) error {
	if header := t.headerInComment(line); header != nil {
		return t.changeHeader(header)
	}
	t.comments++
	if t.CheckComment != nil {
		return t.CheckComment(line)
	}
	return nil
}

// checkLongRow lets a row be longer than the others, unless what follows may be the rest of a field that we need.
func (t *Table) checkLongRow(fields [][]byte) error {
	extra := fields[t.UsualWidth:]
	if t.UsualWidth == 0 || !slices.ContainsFunc(extra, func(field []byte) bool { return len(field) > 0 }) {
		return nil
	}
	last := t.UsualWidth - 1
	key := textfile.Cell(fields, t.rows.Key.Main)
	isCutList := bytes.HasPrefix(key, []byte("[")) && !schema.IsBracketed(key)
	isThousands := t.Delimiter == ',' && len(extra[0]) == len("000") && textfile.StartsWithDigit(extra[0])
	isCutSize := last == t.rows.At[schema.Size] && isThousands
	isCutField := !t.ragged && t.Delimiter != textfile.Spaces && slices.Contains(t.rows.Columns(), last) &&
		!t.rows.IsOptional(last)
	if isCutList || isCutSize || isCutField {
		return fmt.Errorf("the row has %d fields where the others have %d, so a delimiter may lack quotes",
			len(fields), t.UsualWidth)
	}
	t.longRows++
	// Without a header, rows of many lengths are no surprise.
	if t.longRows == 1 && (t.Names != nil || !t.ragged && t.Delimiter != textfile.Spaces) {
		t.b.Warn("line %d has %d fields where %d are usual, and what is over is ignored in all such rows; "+
			"if a field holds the delimiter, put it in quotes", t.lines.Number, len(fields), t.UsualWidth)
	}
	return nil
}
