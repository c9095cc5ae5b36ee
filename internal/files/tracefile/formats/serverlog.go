package formats

import (
	"fmt"
	"regexp"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/rowreader"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// serverLog is a program's own log, whose fields stand between spaces and have no header.
type serverLog struct {
	name string
	// line matches the start of its lines, and of no other format's.
	line *regexp.Regexp
	// form shows a line in an error.
	form    string
	columns []string
	// usual names its own columns, as --columns would.
	usual string
	// ticksPerSecond is that of its times, unless they are dates.
	ticksPerSecond float64
	// arrange turns the words of a line into the columns, and may reuse their slice. It returns nil for a line
	// of another form.
	arrange func(words [][]byte) (fields [][]byte, err error)
	// prepare, unless nil, adapts a copy of the log to one file, and gives it any state that the reading needs.
	prepare func(l *serverLog, s *table.Source, b *builder.Builder)
	// events, unless nil, returns the part of the first rows by which the log is recognised.
	events func(rows []textfile.Line) []textfile.Line
	// The rest are as in a table.
	isCacheServer bool
	valueSize     string
	take          func(rows *rowreader.Reader, fields [][]byte) error
	longestLine   int
}

func (l serverLog) format() format {
	return format{name: l.name, detect: l.detect, matches: l.matches, read: l.read}
}

func (l serverLog) matches(line []byte) bool {
	// The patterns are about the start of a line, and some would search all of a long one.
	const longestStart = 4096
	line = textfile.Trim(line)
	return l.line.Match(line[:min(len(line), longestStart)])
}

func (l serverLog) detect(s *table.Source) bool {
	if s.DelimiterChosen && s.Delimiter != textfile.Spaces {
		return false
	}
	rows := s.Rows
	if l.events != nil {
		rows = l.events(rows)
	}
	rows = rows[:min(len(rows), schema.EvidenceRows)]
	matches := textfile.CountLines(rows, l.matches)
	return matches > 0 && 2*matches >= len(rows)
}

func (l serverLog) read(s *table.Source, b *builder.Builder) error {
	if l.prepare != nil {
		l.prepare(&l, s, b)
	}
	// Whoever counts the columns has counted the words, and wants the rows as they stand.
	if wantsWords(s, b) {
		s.Delimiter = textfile.Spaces
		s.DelimiterChosen = true
		b.Reading.Format = "csv"
		return readCSV(s, b)
	}
	if l.isCacheServer {
		b.IsOfCacheServer = true
		b.DefaultTo(builder.ApplyAll, true)
	}
	return l.table(s).Read(s, b)
}

func wantsWords(s *table.Source, b *builder.Builder) bool {
	return s.Columns.KeyByPosition() && b.Format == ""
}

func (l serverLog) table(s *table.Source) *table.Table {
	t := fixedTable(l.columns, l.usual, textfile.Spaces)
	t.IsCacheServer = l.isCacheServer
	t.ValueSize = l.valueSize
	t.Take = l.take
	t.LongestLine = l.longestLine
	t.TicksPerSecond = schema.InUnit(l.ticksPerSecond)
	// A title may stand on top, as redis-cli's OK does.
	for _, row := range s.Rows[:min(len(s.Rows), table.MaxTitleLines)] {
		if l.matches(row.Text) {
			t.FirstLine = row.Number
			break
		}
	}
	wrongForm := fmt.Errorf("the line is not of the form %s", l.form)
	var words [][]byte
	t.Split = func(line []byte) (fields [][]byte, err error) {
		words = textfile.AppendWords(words[:0], line)
		fields, err = l.arrange(words)
		if fields == nil && err == nil {
			err = wrongForm
		}
		return fields, err
	}
	return t
}
