package schema

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
)

var requestLinePattern = regexp.MustCompile(`^[A-Z]{3,10} (/|https?://)\S*( HTTP/[\d.]+)?$`)

// DeriveFromRequestLine adds the columns method and url, if there is a request line. It returns that
// line's column, or absent.
func (s *Schema) DeriveFromRequestLine() int {
	s.requestURL = Absent
	if s.Names == nil || s.Complete {
		return Absent
	}
	line := s.First(func(column int) bool { return s.Mostly(column, requestLinePattern.MatchString) })
	if line == Absent {
		return Absent
	}
	derived := []string{"method", "url"}
	if slices.Contains(s.Names, "url") {
		derived[1] = "request_target"
	}
	s.requestURL = s.Width + 1
	derivedAt := s.Width
	s.Names = slices.Concat(s.Names, make([]string, s.Width-len(s.Names)), derived)
	s.Width = len(s.Names)
	sample := s.Sample
	s.Sample = func(column int) []string {
		if column < derivedAt {
			return sample(column)
		}
		var values []string
		for _, text := range sample(line) {
			method, url := SplitRequestLine([]byte(text))
			values = append(values, string([][]byte{method, url}[column-derivedAt]))
		}
		return values
	}
	return line
}

// SplitRequestLine takes a request that is only noise as its own URL.
func SplitRequestLine(line []byte) (method, url []byte) {
	method, url, _ = bytes.Cut(line, []byte(" "))
	if version := bytes.LastIndex(url, []byte(" HTTP/")); version > 0 {
		url = url[:version]
	}
	if len(url) == 0 {
		return method, line
	}
	return method, url
}

// headerRange matches a range as the headers have it, anywhere in some text.
var headerRange = regexp.MustCompile(`\bbytes[= ](\d+-\d*|-\d+)(, ?\d*-\d*)*`)

func isHeaderRange(text string) bool {
	return strings.HasPrefix(text, "bytes") && headerRange.MatchString(text)
}

// RangeIn returns the first range in some text, or nil.
func RangeIn(text []byte) []byte {
	if !bytes.Contains(text, []byte("bytes")) {
		return nil
	}
	return headerRange.Find(text)
}

// RangeColumn goes by the names, and else by the values.
func (s *Schema) RangeColumn() int {
	if column := s.FirstNamed(RangeNames); column != Absent || s.Complete {
		return column
	}
	return s.First(func(column int) bool { return s.Mostly(column, isHeaderRange) })
}
