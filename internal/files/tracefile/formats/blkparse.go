package formats

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// blkparseLog is blkparse's default output. It has a line for each event in the life of a request.
var blkparseLog = serverLog{
	name:           "blkparse",
	line:           regexp.MustCompile(`^\d+,\d+\s+\d+\s+\d+\s+\d+\.\d+\s+\d+\s+[A-Za-z]{1,2}\s+[A-Z]+(\s|$)`),
	form:           "8,0 cpu serial time pid Q R sector + sectors [process]",
	columns:        strings.Fields("device cpu serial time pid event rwbs sector size sectors process"),
	usual:          "id=device+sector,size=size,time=time,op=rwbs",
	ticksPerSecond: 1,
	events:         aboveBlkparseSummary,
	prepare: func(l *serverLog, s *table.Source, b *builder.Builder) {
		r := &blkparseReader{event: firstEventOf(s)}
		l.arrange = r.arrange
		if !s.Columns.KeyByPosition() {
			b.Remark("each event %s is a request", r.event)
		}
	},
}

// The places of some words in a line.
const (
	blkEvent   = 5
	blkPlus    = 8
	blkSectors = 9
)

// blkparseSummary matches the heading of the totals of a processor, a device or with -s a process, and what is printed
// about the input.
var blkparseSummary = regexp.MustCompile(`^(CPU\d+ \(|Total \(|Throughput \(|Input file |.{0,32}\(\d+(, \.\.\.)?\)$)`)

func aboveBlkparseSummary(rows []textfile.Line) []textfile.Line {
	isSummary := func(l textfile.Line) bool { return bytes.HasPrefix(textfile.Trim(l.Text), []byte("Reads Queued:")) }
	if end := slices.IndexFunc(rows, isSummary); end >= 0 {
		return rows[:max(0, end-1)]
	}
	return rows
}

// firstEventOf returns the earliest event that a trace has of each request: queued, issued or completed.
func firstEventOf(s *table.Source) string {
	seen := map[string]bool{}
	for _, row := range s.Rows {
		words := textfile.AppendWords(nil, row.Text)
		if len(words) > blkSectors && string(words[blkPlus]) == "+" {
			seen[string(words[blkEvent])] = true
		}
	}
	events := []string{"Q", "D", "C", "I", "G"}
	return events[max(0, slices.IndexFunc(events, func(event string) bool { return seen[event] }))]
}

type blkparseReader struct {
	event string
	size  []byte
}

var deviceNumbers = regexp.MustCompile(`^\d+,\d+$`)

// summaryWords start the lines of the totals.
var summaryWords = strings.Fields("Reads Read Writes Write IO Timer PC Events Skips: Allocation Dispatch Completion")

func (r *blkparseReader) arrange(words [][]byte) (fields [][]byte, err error) {
	const width = 11
	if len(words) > 0 && !deviceNumbers.Match(words[0]) {
		if slices.Contains(summaryWords, string(words[0])) || blkparseSummary.Match(bytes.Join(words, []byte(" "))) {
			return nil, table.ErrKeyless
		}
		return nil, nil
	}
	if len(words) <= blkEvent {
		return nil, nil
	}
	// A flush has no sectors.
	if string(words[blkEvent]) != r.event || len(words) <= blkSectors || string(words[blkPlus]) != "+" {
		return nil, table.ErrKeyless
	}
	sectors, err := strconv.ParseUint(string(words[blkSectors]), 10, 32)
	if err != nil {
		return nil, nil //nolint:nilerr // The caller says what the line should look like.
	}
	r.size = strconv.AppendUint(r.size[:0], sectors*schema.SectorBytes, 10)
	fields = textfile.Padded(words, width)
	fields[blkPlus] = r.size
	fields[width-1] = bytes.Trim(fields[width-1], "[]")
	return fields, nil
}
