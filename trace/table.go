package trace

import (
	"bytes"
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
	// mend, unless nil, may rearrange the fields of a row. It returns nil for a row that is no request.
	mend func(fields [][]byte) ([][]byte, error)
	// countDigits, unless nil, does the work of adjust on the fast path: it returns how many consecutive keys a
	// row asks for, or 0 to leave the row to adjust.
	countDigits func(*digitRow) uint64
	// rising refuses a first column that falls below latest.
	rising bool
	latest float64
	// checkComment, unless nil, may end the reading at a comment.
	checkComment func(line []byte) error

	source   *source
	b        *builder
	lines    *textfile.Lines
	rows     *rowReader
	splitter textfile.Splitter
	// chosen holds the user's columns.
	chosen columnChoice
	// markedKeys reports that a key may start with # or //, and ragged that the first rows differ in length.
	markedKeys, ragged bool
	comments           int
	// longRows counts those with more than usualWidth fields.
	longRows int
	digits   digitReader
}

// errKeyless marks a row that is sound but about no object, such as Redis's PING.
var errKeyless = errors.New("the row is about no object")

// read adds the requests of every row to a trace.
func (t *table) read(s *source, b *builder) error {
	t.source = s
	t.b = b
	t.isText = true
	t.wide = s.wide
	t.chosen = s.columns
	t.latest = -forever
	t.lines = textfile.NewLines(s)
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

// nextRow returns the next line that may hold a request, or nil.
func (t *table) nextRow() ([]byte, error) {
	for {
		line, ok := t.lines.Next()
		if !ok {
			return nil, t.lines.Err()
		}
		if t.lines.Number < t.firstLine {
			continue
		}
		if startsWithDigit(line) {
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

func startsWithDigit(text []byte) bool { return len(text) > 0 && isDigit(text[0]) }

// isBlank reports whether a trimmed line has nothing but empty fields.
func (t *table) isBlank(line []byte) bool {
	return len(line) == 0 || line[0] == t.delimiter && len(bytes.Trim(line, " "+string(t.delimiter))) == 0
}

// isComment reports whether a trimmed line is a comment, or the * of a LIRS trace.
func (t *table) isComment(line []byte) bool {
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
		len(textfile.Strings(line, t.delimiter)) < t.rows.needs
}

func (t *table) readComment(line []byte) error {
	if header := t.headerInComment(line); header != nil {
		return t.changeHeader(header)
	}
	t.comments++
	if t.checkComment != nil {
		return t.checkComment(line)
	}
	return nil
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

// checkLongRow lets a row be longer than the others, unless what follows may be the rest of a field that we need.
func (t *table) checkLongRow(fields [][]byte) error {
	extra := fields[t.usualWidth:]
	if t.usualWidth == 0 || !slices.ContainsFunc(extra, func(field []byte) bool { return len(field) > 0 }) {
		return nil
	}
	last := t.usualWidth - 1
	isCutList := bytes.HasPrefix(cell(fields, t.rows.key.main), []byte("[")) && !isBracketed(fields[t.rows.key.main])
	isCutSize := last == t.rows.at[roleSize] && t.delimiter == ',' && len(extra[0]) == len("000") && startsWithDigit(extra[0])
	isCutField := !t.ragged && t.delimiter != textfile.Spaces && slices.Contains(t.rows.columns(), last)
	if isCutList || isCutSize || isCutField {
		return fmt.Errorf("the row has %d fields where the others have %d, so a delimiter may lack quotes",
			len(fields), t.usualWidth)
	}
	t.longRows++
	// Without a header, rows of many lengths are no surprise.
	if t.longRows == 1 && (t.names != nil || !t.ragged && t.delimiter != textfile.Spaces) {
		t.b.warn("line %d has %d fields where %d are usual, and what is over is ignored in all such rows; "+
			"if a field holds the delimiter, put it in quotes", t.lines.Number, len(fields), t.usualWidth)
	}
	return nil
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
