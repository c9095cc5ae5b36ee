package trace

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// table reads text that has one row on each line, once its layout is known.
type table struct {
	schema
	// firstLine is the number of the first line that may hold a request.
	firstLine int
	// usualWidth is the number of fields in the header, or else in most rows.
	usualWidth int
	// ownHeader reports that the names are the file's and not the format's, so that a later header may change them.
	ownHeader bool
	// split, unless nil, cuts a line in place of the delimiter. It may return errKeyless. keys is nil unless
	// the row has several.
	split func(line []byte) (fields, keys [][]byte, err error)
	// take, unless nil, gives the rowReader the fields of a row, in place of a plain read.
	take func(rows *rowReader, fields [][]byte) error
	// longestLine, unless 0, replaces the usual limit.
	longestLine int
	// mend, unless nil, may rearrange the fields of a row. It returns nil for a row that is no request.
	mend func(fields [][]byte) ([][]byte, error)
	// countDigits, unless nil, does the work of count on the fast path: it returns how many consecutive keys a
	// row asks for, or 0 to leave the row to count.
	countDigits func(*digitRow) uint64
	// rising refuses a first column that falls below latest.
	rising bool
	latest float64
	// findOwnColumns, unless nil, finds what the format needs beside the roles, under each header.
	findOwnColumns func() error
	// checkComment, unless nil, may end the reading at a comment.
	checkComment func(line []byte) error

	b        *builder
	lines    *textfile.Lines
	rows     *rowReader
	splitter textfile.Splitter
	// chosen holds the user's columns.
	chosen columnChoice
	// markedKeys reports that a key may start with # or //, and ragged that the first rows differ in length.
	markedKeys, ragged bool
	// rowsHaveNumbers reports that the first row has, so that a line without any is worth a closer look.
	rowsHaveNumbers bool
	comments        int
	// longRows counts those with more than usualWidth fields.
	longRows int
	digits   digitReader
}

// errKeyless marks a row that is sound but about no object, such as Redis's PING.
var errKeyless = errors.New("the row is about no object")

// read adds the requests of every row to a trace.
func (t *table) read(s *source, b *builder) error {
	t.b = b
	t.isText = true
	t.wide = s.wide
	t.chosen = s.columns
	t.latest = -forever
	t.firstLine = max(t.firstLine, s.firstLine)
	t.lines = textfile.NewLines(s)
	t.lines.Limit = max(t.lines.Limit, t.longestLine)
	err := t.bind(s.rowsAfter(t.firstLine - 1))
	if err != nil {
		return err
	}
	err = t.readRows()
	if t.comments > 0 {
		b.remark("%d comment lines", t.comments)
	}
	return err
}

// bind settles what a header and the rows below it can tell.
func (t *table) bind(below []textfile.Line) (err error) {
	if t.findOwnColumns != nil {
		if err := t.findOwnColumns(); err != nil {
			return err
		}
	}
	t.splitter.Delimiter = t.delimiter
	rows := t.splitAll(below)
	t.sample = sampleOf(rows)
	t.width = max(t.usualWidth, len(t.names))
	unusual := 0
	for _, row := range rows {
		t.width = max(t.width, len(row))
		if len(row) > t.usualWidth {
			unusual++
		}
	}
	// In a ragged file, over a tenth of the rows are long, and at least two.
	t.ragged = unusual > max(1, len(rows)/10)
	t.rows, err = t.b.newRowReader(t.schema, t.chosen, func() string { return fmt.Sprint("line ", t.lines.Number) })
	if err != nil {
		return err
	}
	t.markedKeys = t.rows.key.main == 0 && t.split == nil && !t.mostly(0, isNumber)
	t.rowsHaveNumbers = len(rows) > 0 &&
		slices.ContainsFunc(rows[0], func(field string) bool { return startsWithDigit([]byte(field)) })
	t.digits = t.newDigitReader()
	return nil
}

// splitAll splits some lines of a sample, and leaves out those that are no rows.
func (t *table) splitAll(lines []textfile.Line) [][]string {
	var rows [][]string
	for _, line := range lines {
		var row []string
		if t.split == nil {
			row = textfile.Filled(line.Text, t.delimiter)
		} else if fields, _, err := t.split(line.Text); err == nil {
			row = namesOf(fields)
		}
		if len(row) > 0 {
			rows = append(rows, row)
		}
	}
	return rows
}

func (t *table) readRows() error {
	for {
		line, err := t.nextRow()
		if line == nil {
			return err
		}
		number := t.lines.Number
		err = t.readRow(line)
		if err == nil && t.digits.suits && t.rows.request.text == nil {
			// After one row with a numeric key, the next are likely to suit the fast path.
			err = t.readDigits()
		}
		if fault, isRowError := err.(rowError); isRowError { //nolint:errorlint // It is never wrapped.
			err = t.skipBadRow(fault.error, number)
		}
		if err != nil {
			return err
		}
	}
}

func (t *table) readRow(line []byte) error {
	var fields, keys [][]byte
	var err error
	if t.split != nil {
		fields, keys, err = t.split(line)
	} else {
		fields, err = t.splitter.Row(line, t.lines)
	}
	if err == nil && t.split == nil && t.isHeader(fields) {
		return t.obeyHeader(fields)
	}
	if err == nil && t.mend != nil {
		fields, err = t.mend(fields)
	}
	if err == nil && len(fields) > t.usualWidth {
		err = t.checkLongRow(fields)
	}
	switch {
	case err != nil && errors.Is(err, errKeyless):
		t.b.reading.Keyless++
		return t.b.countRow()
	case err != nil:
		return rowError{err}
	case fields == nil:
		return t.b.countRow()
	}
	if t.rising && t.timeFalls(fields) {
		return rowError{errors.New("the first column falls, so it may not be the time; " +
			"name the columns, as in --columns time=1,id=2,size=3")}
	}
	if t.take != nil {
		return t.take(t.rows, fields)
	}
	return t.rows.read(fields, keys)
}

func (t *table) timeFalls(fields [][]byte) bool {
	time, err := textfile.Number(fields[0], t.delimiter)
	if err != nil {
		return false
	}
	falls := time < t.latest
	t.latest = max(t.latest, time)
	return falls
}

// skipBadRow counts the lines of a bad row, or returns its error if bad rows may not be
// skipped. A row has several lines when an open quote has swallowed those after it.
func (t *table) skipBadRow(rowErr error, firstLine int) error {
	err := t.b.bad("line", firstLine, rowErr)
	if err == nil {
		t.b.reading.BadRows += t.lines.Number - firstLine
	}
	return err
}
