package trace

import (
	"bytes"
	"fmt"
	"math"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// table reads delimited text once its layout is known.
type table struct {
	delimiter byte
	// header is nil if the columns have no names.
	header []string
	// firstLine is the number of the first line that may hold a request.
	firstLine int
	at        positions
	// width is the most fields that a row may fill, and needs the fewest.
	width, needs int
	// split, unless nil, cuts a line in place of the delimiter.
	split func(line []byte) ([][]byte, error)
	// drop, unless nil, says whether a row is no request at all.
	drop func(fields [][]byte) (bool, error)
	// adjust, unless nil, completes a request from the rest of its row, and says
	// how often to add it.
	adjust func(fields [][]byte, r *request) (times int64, err error)
	// consecutive makes each repeat of a request ask for the next key.
	consecutive bool

	// keyPrefix lists the columns that join the key, and timePrefix one with the time's date.
	keyPrefix, timePrefix []int
	joinedKey, joinedTime []byte
	// rising refuses a time that falls.
	rising bool
	latest float64

	splitter textfile.Splitter
	clock    *textfile.Clock
	// markedKeys reports that a key may start with # or //.
	markedKeys bool
	comments   int
	// checkComment, unless nil, may end the reading at a comment. commentErr then says why.
	checkComment func(line []byte) error
	commentErr   error
}

// read adds the requests of every row to a trace.
func (t *table) read(s *source, b *builder) error {
	err := t.prepare(s, b)
	if err != nil {
		return err
	}
	t.splitter.Delimiter = t.delimiter
	t.latest = math.Inf(-1)
	mayBeDigits := t.split == nil && t.drop == nil && t.adjust == nil && t.keyPrefix == nil && !b.typed
	lines := textfile.NewLines(s)
	var r request
	for line, ok := t.nextRow(lines); ok; line, ok = t.nextRow(lines) {
		number := lines.Number
		times, rowErr := t.parseLine(s, b, line, lines, &r)
		if rowErr != nil {
			err = skipBadRow(b, rowErr, number, lines.Number)
		} else {
			err = t.addRequests(b, &r, times)
		}
		// After one row with a numeric key, the next are likely to suit the fast path.
		if err == nil && rowErr == nil && mayBeDigits && r.text == nil {
			err = t.readDigits(lines, b)
		}
		if err != nil {
			return err
		}
	}
	if t.commentErr != nil {
		return fmt.Errorf("line %d: %w", lines.Number, t.commentErr)
	}
	if t.comments > 0 {
		b.remark("%d comment lines", t.comments)
	}
	return lines.Err()
}

// nextRow returns the next line that may hold a request.
func (t *table) nextRow(lines *textfile.Lines) ([]byte, bool) {
	for {
		line, ok := lines.Next()
		if !ok {
			return nil, false
		}
		if lines.Number < t.firstLine {
			continue
		}
		startsWithDigit := len(line) > 0 && '0' <= line[0] && line[0] <= '9'
		if startsWithDigit {
			return line, true
		}
		trimmed := textfile.Trim(line)
		if t.isBlank(trimmed) {
			continue
		}
		if !t.isComment(trimmed) {
			return line, true
		}
		t.comments++
		if t.checkComment != nil {
			t.commentErr = t.checkComment(trimmed)
		}
		if t.commentErr != nil {
			return nil, false
		}
	}
}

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
	return isRule || isProse || len(textfile.Strings(line, t.delimiter)) < t.needs
}

// skipBadRow counts the lines of a bad row, or returns its error if bad rows may not be
// skipped. A row has several lines when an open quote has swallowed those after it.
func skipBadRow(b *builder, rowErr error, firstLine, lastLine int) error {
	err := b.bad("line", firstLine, rowErr)
	if err == nil {
		b.reading.BadRows += lastLine - firstLine
	}
	return err
}

// addRequests adds a row's request as many times as the row stands for.
func (t *table) addRequests(b *builder, r *request, times int64) error {
	for range times {
		err := b.add(r)
		if err != nil {
			return err
		}
		if t.consecutive {
			r.number++
		}
	}
	return nil
}
