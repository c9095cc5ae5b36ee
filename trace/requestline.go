package trace

import (
	"bytes"
	"regexp"
	"slices"
)

var requestLinePattern = regexp.MustCompile(`^[A-Z]{3,10} (/|https?://)\S*( HTTP/[\d.]+)?$`)

// deriveFromRequestLine adds the columns method and url, if there is a request line and they are lacking.
func (m *rowReader) deriveFromRequestLine(chosen columnChoice) {
	s := m.schema
	if s.names == nil || s.complete || slices.Contains(s.names, "url") {
		return
	}
	line := s.first(func(column int) bool { return s.mostly(column, requestLinePattern.MatchString) })
	if line == absent {
		return
	}
	// A URL that has a column of its own is not wanted twice.
	isOtherKey := func(i int) bool { return i != line && i < len(s.names) && s.canHoldPlaces(i) }
	derived := []string{"method", "url"}
	if chosen[roleID] == "" && s.first(isOtherKey) != absent {
		derived = derived[:1]
	}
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
