package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
)

// MaxLine is the longest line that is read, in bytes, and MaxLongLine that of a log which holds whole values.
const (
	MaxLine     = 4 << 20
	MaxLongLine = 256 << 20
)

// Lines reads lines that end in LF, CRLF or CR.
type Lines struct {
	// Number is that of the line last returned, from 1.
	Number int
	// Limit is the longest line, which is MaxLine at first.
	Limit int

	source     io.Reader
	buffer     []byte
	start, end int
	afterCR    bool
	err        error
}

// NewLines returns the lines of r.
func NewLines(r io.Reader) *Lines {
	return &Lines{Limit: MaxLine, source: r, buffer: make([]byte, headSize)}
}

// Next returns a line without its ending, valid until the next call. At the end,
// or on an error, it returns false.
func (l *Lines) Next() ([]byte, bool) {
	for searched := 0; ; {
		if i := bytes.IndexByte(l.buffer[l.start+searched:l.end], '\n'); i >= 0 {
			line := l.buffer[l.start : l.start+searched+i]
			l.start += len(line) + 1
			l.Number++
			return line, true
		}
		searched = l.end - l.start
		if l.err != nil {
			if searched == 0 || l.Err() != nil {
				return nil, false
			}
			line := bytes.TrimSuffix(l.buffer[l.start:l.end], []byte{0x1a}) // The end-of-file mark of DOS.
			l.start = l.end
			l.Number++
			return line, true
		}
		l.fill()
	}
}

// Buffered returns text that Next has not yet returned, with its lines ending in LF.
func (l *Lines) Buffered() []byte { return l.buffer[l.start:l.end] }

// Skip passes over whole lines at the start of the buffered text.
func (l *Lines) Skip(bytes, lines int) { l.start, l.Number = l.start+bytes, l.Number+lines }

// Err returns what stopped the reading early, with its line.
func (l *Lines) Err() error {
	if l.err == nil || errors.Is(l.err, io.EOF) {
		return nil
	}
	return fmt.Errorf("line %d: %w", l.Number+1, l.err)
}

func (l *Lines) fill() {
	l.end = copy(l.buffer, l.buffer[l.start:l.end])
	l.start = 0
	if l.end == len(l.buffer) {
		if l.end > l.Limit {
			l.err = fmt.Errorf("the line is over the limit of %d MiB; check the format and the line endings",
				l.Limit>>20)
			return
		}
		l.buffer = append(l.buffer, make([]byte, min(l.end, l.Limit+1-l.end))...)
	}
	var n int
	n, l.err = l.source.Read(l.buffer[l.end:])
	l.end += l.unifyEndings(l.buffer[l.end : l.end+n])
}

// unifyEndings turns CRLF and CR into LF in place, and returns the new length.
func (l *Lines) unifyEndings(chunk []byte) int {
	if !l.afterCR && bytes.IndexByte(chunk, '\r') < 0 {
		return len(chunk)
	}
	n := 0
	for _, b := range chunk {
		skip := b == '\n' && l.afterCR
		l.afterCR = b == '\r'
		if l.afterCR {
			b = '\n'
		}
		if !skip {
			chunk[n] = b
			n++
		}
	}
	return n
}

// Line is a numbered line.
type Line struct {
	Number int
	Text   []byte
}

// Sample returns copies of the first whole lines that are not blank, without
// consuming them. It looks further if the first lines are long. One that is too long to see whole is cut.
func (f *File) Sample() []Line {
	const most, fewest = 2000, 10
	size := headSize
	start := f.Head()
	for len(start) == size && size <= MaxLine && countEndings(start) < fewest {
		size *= 4
		f.Reader = bufio.NewReaderSize(f.Reader, size)
		start, _ = f.Peek(size) // As in Head, an error is left for the reading proper.
	}
	unfinished := len(start) - 1 - bytes.LastIndexAny(start, "\r\n")
	return firstLines(start, len(start) == size && unfinished <= MaxLine, most)
}

func countEndings(text []byte) int {
	return max(bytes.Count(text, []byte("\n")), bytes.Count(text, []byte("\r")))
}

// Ahead is Sample for the lines after the present one, as far as they are in the buffer. It numbers them from 1.
func (l *Lines) Ahead(most int) []Line { return firstLines(l.Buffered(), l.err == nil, most) }

func firstLines(text []byte, mayBeCut bool, most int) []Line {
	if i := bytes.LastIndexAny(text, "\r\n"); mayBeCut && i >= 0 {
		text = text[:i]
	}
	var sample []Line
	lines := NewLines(bytes.NewReader(text))
	lines.Limit = MaxLongLine
	for line, ok := lines.Next(); ok && len(sample) < most; line, ok = lines.Next() {
		if len(Trim(line)) > 0 {
			sample = append(sample, Line{lines.Number, bytes.Clone(line)})
		}
	}
	return sample
}

// Trim removes spaces, tabs and no-break spaces from both ends.
func Trim(text []byte) []byte {
	if n := len(text); n > 0 && text[0]-'!' < 94 && text[n-1]-'!' < 94 {
		return text
	}
	return bytes.Trim(text, " \t\f\v\u00a0\ufeff")
}

// CountIf returns how many items pass a test.
func CountIf[T any](items []T, passes func(T) bool) (count int) {
	for _, item := range items {
		if passes(item) {
			count++
		}
	}
	return count
}

// CountLines is CountIf for the text of lines.
func CountLines(lines []Line, passes func(text []byte) bool) int {
	return CountIf(lines, func(line Line) bool { return passes(line.Text) })
}
