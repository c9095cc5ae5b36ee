package trace

import (
	"bytes"
	"errors"
	"regexp"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

var logColumns = []string{"host", "time", "request", "method", "url", "status", "bytes"}

// virtualHost matches the start of Apache's vhost_combined format, whose host is the site.
var virtualHost = regexp.MustCompile(`^\S+:\d+ \S+ \S+ \S+ \[`)

// logFormat is a web server's access log, in the common or the combined format.
var logFormat = format{
	name: "access-log",
	detect: func(s *source) bool {
		good := 0
		for _, line := range s.rows {
			if _, err := splitLogLine(nil, line.Text); err == nil {
				good++
			}
		}
		return 2*good > len(s.rows)
	},
	read: func(s *source, b *builder) error {
		var fields [][]byte
		t := &table{
			delimiter: textfile.Spaces,
			header:    logColumns,
			width:     len(logColumns),
			split: func(line []byte) (_ [][]byte, err error) {
				fields, err = splitLogLine(fields[:0], line)
				return fields, err
			},
		}
		var err error
		t.at, err = s.columns.override(logColumns, positions{roleID: 4, roleSize: 6, roleTime: 1, roleType: absent})
		if err != nil {
			return err
		}
		if len(s.rows) > 0 && s.columns[roleID] == "" && virtualHost.Match(s.rows[len(s.rows)/2].Text) {
			t.keyPrefix = []int{0}
		}
		return t.read(s, b)
	},
}

var errNotLogLine = errors.New(`the line is not of the form host - user [time] "GET /path HTTP/1.1" status bytes`)

// splitLogLine appends the fields of logColumns. The request ends at the first quote
// that a status follows, since old servers did not escape the quotes in a path.
func splitLogLine(fields [][]byte, line []byte) ([][]byte, error) {
	client, rest, _ := bytes.Cut(textfile.Trim(line), []byte(" ["))
	time, rest, found := bytes.Cut(rest, []byte(`] "`))
	for end := 0; found; end++ {
		next := bytes.Index(rest[end:], []byte(`" `))
		found = next >= 0
		if !found {
			break
		}
		end += next
		status, after, _ := bytes.Cut(rest[end+2:], []byte(" "))
		if _, isNumber := textfile.Uint(status); !isNumber || len(status) != 3 || len(after) == 0 {
			continue
		}
		host, _, _ := bytes.Cut(client, []byte(" "))
		size, _, _ := bytes.Cut(after, []byte(" "))
		method, url, hasPath := bytes.Cut(rest[:end], []byte(" "))
		if version := bytes.LastIndex(url, []byte(" HTTP/")); version > 0 {
			url = url[:version]
		}
		if !hasPath || len(url) == 0 {
			// A request that is only noise keeps its quote, so that it is never empty.
			url = rest[:end+1]
		}
		return append(fields, host, time, rest[:end], method, url, status, size), nil
	}
	return fields, errNotLogLine
}
