package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
)

const (
	// MaxColumns is the most fields that a row may have.
	MaxColumns = 4096
	// Spaces is the delimiter that stands for any run of spaces and tabs.
	Spaces = ' '
	// Whole is the delimiter of a file with one field on each line.
	Whole = '\n'
)

var (
	errOpenQuote = errors.New("a quote is never closed; close it, or double it to mean a quote mark")
	// ErrTooWide stops a reading even when bad rows are skipped.
	ErrTooWide = fmt.Errorf("the row is over the limit of %d columns; check the format and the line endings",
		MaxColumns)
)

// Splitter cuts lines into fields, trimming padding and undoing CSV quoting.
type Splitter struct {
	Delimiter byte

	fields   [][]byte
	unquoted []byte
	joined   []byte
}

// Split returns the fields of a line, valid until the next call.
func (s *Splitter) Split(line []byte) ([][]byte, error) {
	if s.splitPlain(line) {
		return s.fields, nil
	}
	s.fields, s.unquoted = s.fields[:0], s.unquoted[:0]
	if s.Delimiter == Spaces {
		line = Trim(line)
	}
	for more := true; more; {
		if len(s.fields) == MaxColumns {
			return nil, ErrTooWide
		}
		for len(line) > 0 && (line[0] == ' ' || line[0] == '\t' && s.Delimiter != '\t') {
			line = line[1:]
		}
		var field []byte
		end := s.fieldEnd(line)
		if end > 0 && line[0] == '"' {
			var err error
			field, end, err = s.unquote(line)
			if err != nil && s.Delimiter == Spaces {
				field, end, err = s.unescape(line, err)
			}
			if err != nil {
				return nil, err
			}
		} else {
			field = Trim(line[:end])
		}
		s.fields = append(s.fields, field)
		more = end < len(line)
		if more {
			line = line[end+1:]
		}
	}
	return s.fields, nil
}

// splitPlain is the fast path, for a line that has no quotes and no padding. It reports false for any other.
func (s *Splitter) splitPlain(line []byte) bool {
	fields := s.fields[:0]
	start := 0
	for i, b := range line {
		if b == s.Delimiter {
			if i == start || len(fields) == MaxColumns-1 {
				return false
			}
			fields = append(fields, line[start:i])
			start = i + 1
		} else if b-'#' > '~'-'#' {
			return false
		}
	}
	s.fields = append(fields, line[start:])
	return start < len(line)
}

// Row is Split for a line just read from lines. It reads on when a quoted field
// holds a line break.
func (s *Splitter) Row(line []byte, lines *Lines) ([][]byte, error) {
	const longestField = 100 // In lines; past that, the quote is a stray one.
	fields, err := s.Split(line)
	if err == nil || !errors.Is(err, errOpenQuote) || s.Delimiter == Whole {
		return fields, err
	}
	s.joined = append(s.joined[:0], line...)
	for n := 0; errors.Is(err, errOpenQuote) && n < longestField && len(s.joined) <= MaxLine; n++ {
		next, ok := lines.Next()
		if !ok {
			break
		}
		s.joined = append(append(s.joined, '\n'), next...)
		fields, err = s.Split(s.joined)
	}
	return fields, err
}

func (s *Splitter) fieldEnd(text []byte) int {
	if s.Delimiter != Spaces {
		if i := bytes.IndexByte(text, s.Delimiter); i >= 0 {
			return i
		}
		return len(text)
	}
	for i, b := range text {
		if b == ' ' || b == '\t' {
			return i
		}
	}
	return len(text)
}

// unquote reads the quoted field at the start of text, and says where it ends.
func (s *Splitter) unquote(text []byte) (field []byte, end int, err error) {
	start := len(s.unquoted)
	for at := 1; ; at++ {
		i := bytes.IndexByte(text[at:], '"')
		if i < 0 {
			return nil, 0, errOpenQuote
		}
		s.unquoted = append(s.unquoted, text[at:at+i]...)
		at += i + 1
		if at < len(text) && text[at] == '"' {
			s.unquoted = append(s.unquoted, '"')
			continue
		}
		end = at + s.fieldEnd(text[at:])
		if len(Trim(text[at:end])) > 0 {
			return nil, 0, errors.New("text follows a closing quote; " +
				"quote the whole field and double the quotes inside it")
		}
		return s.unquoted[start:], end, nil
	}
}

// unescape is unquote for a log, which writes a quote inside a field as \". It leaves that as it is.
func (s *Splitter) unescape(text []byte, unquoteErr error) (field []byte, end int, err error) {
	end = 2 + closingQuote(text[1:])
	if end == 1 || !bytes.Contains(text[:end], []byte(`\"`)) || s.fieldEnd(text[end:]) > 0 {
		return nil, 0, unquoteErr
	}
	return text[1 : end-1], end, nil
}

// Strings returns the fields of a line as names, or nil if it cannot be split.
func Strings(line []byte, delimiter byte) []string {
	s := Splitter{Delimiter: delimiter}
	fields, err := s.Split(line)
	if err != nil {
		return nil
	}
	return Names(fields)
}

// Delimiters lists the delimiters, the least likely to be part of a field first.
var Delimiters = []byte{'\t', ';', '|', ',', Spaces}

// Delimiter returns the delimiter that most lines have outside their quotes, or Whole.
func Delimiter(sample []Line) byte {
	for _, d := range Delimiters {
		s := Splitter{Delimiter: d}
		split := 0
		for _, line := range sample {
			text := Trim(line.Text)
			fields, err := s.Split(text)
			if len(fields) > 1 && hasOutsideQuotes(text, d) || errors.Is(err, ErrTooWide) {
				split++
			}
		}
		if 2*split > len(sample) {
			return d
		}
	}
	return Whole
}

// hasOutsideQuotes takes a quote as opening wherever any delimiter stands before it and another quote follows.
func hasOutsideQuotes(line []byte, delimiter byte) bool {
	for i := 0; i < len(line); i++ {
		if line[i] == delimiter || line[i] == '\t' && delimiter == Spaces {
			return true
		}
		if line[i] == '"' && (i == 0 || bytes.IndexByte(Delimiters, line[i-1]) >= 0) {
			i += 1 + closingQuote(line[i+1:])
		}
	}
	return false
}

// closingQuote returns the index of the first quote that is not doubled or escaped, or -1.
func closingQuote(text []byte) int {
	for i := 0; i < len(text); i++ {
		isEscape := (text[i] == '\\' || text[i] == '"') && i+1 < len(text) && text[i+1] == '"'
		if isEscape {
			i++
		} else if text[i] == '"' {
			return i
		}
	}
	return -1
}

var spreadsheetError = regexp.MustCompile(`^#(DIV/0!|N/A|REF!|VALUE!|NAME\?|NUM!|NULL!)`)

// IsComment reports whether a trimmed line starts with #, // or a Markdown fence.
func IsComment(line []byte) bool {
	return len(line) > 0 && line[0] == '#' && !spreadsheetError.Match(line) || bytes.HasPrefix(line, []byte("//")) ||
		bytes.HasPrefix(line, []byte("```"))
}

// Filled returns the fields of a line up to the last that is not empty.
func Filled(line []byte, delimiter byte) []string { return withoutEmptyEnd(Strings(line, delimiter)) }

func withoutEmptyEnd(fields []string) []string {
	for len(fields) > 0 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields
}
