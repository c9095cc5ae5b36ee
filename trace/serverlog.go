package trace

import (
	"bytes"
	"fmt"
	"regexp"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// serverLog is a program's own log, whose fields stand between spaces and have no header.
type serverLog struct {
	name string
	// line matches the start of its lines, and of no other format's.
	line *regexp.Regexp
	// form shows a line in an error.
	form    string
	columns []string
	usual   columnChoice
	// ticksPerSecond is that of its times, unless they are dates.
	ticksPerSecond float64
	// arrange turns the words of a line into the columns, and may reuse their slice. It returns nil for a line
	// of another form. keys is nil unless the line has several.
	arrange func(words [][]byte) (fields, keys [][]byte, err error)
	// take and longestLine are as in a table.
	take        func(rows *rowReader, fields [][]byte) error
	longestLine int
}

func (l serverLog) format() format { return l.formatWith(l.read) }

// formatWith is format for a log whose reading has a state of its own.
func (l serverLog) formatWith(read func(*source, *builder) error) format {
	detect := func(s *source) bool { return l.matchesMost(s, s.rows) }
	return format{name: l.name, detect: detect, matches: l.matches, read: read}
}

func (l serverLog) matches(line []byte) bool {
	// The patterns are about the start of a line, and some would search all of a long one.
	const longestStart = 4096
	line = textfile.Trim(line)
	return l.line.Match(line[:min(len(line), longestStart)])
}

func (l serverLog) matchesMost(s *source, rows []textfile.Line) bool {
	if s.delimiterChosen && s.delimiter != textfile.Spaces {
		return false
	}
	rows = rows[:min(len(rows), evidenceRows)]
	matches := 0
	for _, row := range rows {
		if l.matches(row.Text) {
			matches++
		}
	}
	return matches > 0 && 2*matches >= len(rows)
}

func (l serverLog) read(s *source, b *builder) error {
	// Whoever counts the columns has counted the words, and wants the rows as they stand.
	if s.wantsWords(b) {
		s.delimiter = textfile.Spaces
		s.delimiterChosen = true
		b.reading.Format = "csv"
		return readCSV(s, b)
	}
	return l.table(s).read(s, b)
}

func (s *source) wantsWords(b *builder) bool { return s.columns.keyByPosition() && b.Format == "" }

func (l serverLog) table(s *source) *table {
	t := &table{usualWidth: len(l.columns), take: l.take, longestLine: l.longestLine}
	t.schema = schema{names: l.columns, usual: l.usual, complete: true, delimiter: textfile.Spaces}
	t.ticksPerSecond = inUnit(l.ticksPerSecond)
	// A title may stand on top, as redis-cli's OK does.
	for _, row := range s.rows[:min(len(s.rows), maxTitleLines)] {
		if l.matches(row.Text) {
			t.firstLine = row.Number
			break
		}
	}
	wrongForm := fmt.Errorf("the line is not of the form %s", l.form)
	var words [][]byte
	t.split = func(line []byte) (fields, keys [][]byte, err error) {
		words = appendWords(words[:0], line)
		fields, keys, err = l.arrange(words)
		if fields == nil && err == nil {
			err = wrongForm
		}
		return fields, keys, err
	}
	return t
}

// appendWords cuts a line at its spaces, apart from those in quotes. Servers are careless with quotes, so one
// closes only before a space, and one that is never closed runs to the end. Escapes stay as they are.
func appendWords(words [][]byte, line []byte) [][]byte {
	for {
		line = bytes.TrimLeft(line, " \t")
		if len(line) == 0 {
			return words
		}
		if line[0] == '"' {
			end := closingQuote(line)
			words = append(words, line[1:end])
			line = line[min(end+1, len(line)):]
			continue
		}
		end := 0
		for end < len(line) && !isSpace(line[end]) {
			end++
		}
		words = append(words, line[:end])
		line = line[end:]
	}
}

func isSpace(b byte) bool { return b == ' ' || b == '\t' }

// closingQuote returns the length of text if there is none.
func closingQuote(text []byte) int {
	for i := 1; i < len(text); i++ {
		if text[i] == '\\' {
			i++
		} else if text[i] == '"' && (i+1 == len(text) || isSpace(text[i+1])) {
			return i
		}
	}
	return len(text)
}

// padded returns exactly width words, of which the last may be empty.
func padded(words [][]byte, width int) [][]byte {
	for len(words) < width {
		words = append(words, nil)
	}
	return words[:width]
}
