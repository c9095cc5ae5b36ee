package trace

import (
	"bytes"
	"regexp"
	"slices"
)

var requestLinePattern = regexp.MustCompile(`^[A-Z]{3,10} (/|https?://)\S*( HTTP/[\d.]+)?$`)

// deriveFromRequestLine adds the columns method and url, if there is a request line.
func (m *rowReader) deriveFromRequestLine() {
	s := m.schema
	s.requestURL = absent
	if s.names == nil || s.complete {
		return
	}
	line := s.first(func(column int) bool { return s.mostly(column, requestLinePattern.MatchString) })
	if line == absent {
		return
	}
	derived := []string{"method", "url"}
	if slices.Contains(s.names, "url") {
		derived[1] = "request_target"
	}
	s.requestURL = s.width + 1
	m.requestLine = line
	m.derivedAt = s.width
	s.names = slices.Concat(s.names, make([]string, s.width-len(s.names)), derived)
	s.width = len(s.names)
	sample := s.sample
	s.sample = func(column int) []string {
		if column < m.derivedAt {
			return sample(column)
		}
		var values []string
		for _, text := range sample(line) {
			method, url := splitRequestLine([]byte(text))
			values = append(values, string([][]byte{method, url}[column-m.derivedAt]))
		}
		return values
	}
}

// splitRequestLine takes a request that is only noise as its own URL.
func splitRequestLine(line []byte) (method, url []byte) {
	method, url, _ = bytes.Cut(line, []byte(" "))
	if version := bytes.LastIndex(url, []byte(" HTTP/")); version > 0 {
		url = url[:version]
	}
	if len(url) == 0 {
		return method, line
	}
	return method, url
}

func (m *rowReader) derive(fields [][]byte) [][]byte {
	method, url := splitRequestLine(fields[m.requestLine])
	return append(padded(fields, m.derivedAt), method, url)
}
