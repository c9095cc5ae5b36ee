// Package httpcache holds the rules of a shared HTTP cache, from RFC 9111 and RFC 9110, as
// functions of headers. It stores nothing. Where a header is malformed, it errs against reuse.
package httpcache

import (
	"net/http"
	"strconv"
	"strings"
	"time"
)

// maxSeconds is what a larger number of seconds counts as (RFC 9111, 1.2.2).
const maxSeconds = 1 << 31

// Directives maps the lower-case names in a header such as Cache-Control to their values.
type Directives map[string]string

// ParseDirectives reads the lines of one header. Of two with one name, the first counts.
func ParseDirectives(lines []string) Directives {
	if len(lines) == 0 {
		return nil
	}
	directives := Directives{}
	for _, member := range Members(lines) {
		name, value, _ := strings.Cut(member, "=")
		name = strings.ToLower(strings.TrimSpace(name))
		if !directives.Has(name) {
			directives[name] = strings.Trim(value, `"`)
		}
	}
	return directives
}

// CacheControl reads the header of that name.
func CacheControl(header http.Header) Directives { return ParseDirectives(header["Cache-Control"]) }

// Has reports whether any of the names is there.
func (d Directives) Has(names ...string) bool {
	for _, name := range names {
		_, found := d[name]
		if found {
			return true
		}
	}
	return false
}

// Seconds returns a directive's value as a duration, or 0 if it is not a number.
func (d Directives) Seconds(name string) time.Duration {
	duration, _ := parseSeconds(d[name])
	return duration
}

func parseSeconds(text string) (duration time.Duration, valid bool) {
	seconds, valid := parseDigits(text)
	return time.Duration(min(seconds, maxSeconds)) * time.Second, valid
}

// parseDigits reads a number without a sign. One that is too large becomes the largest.
func parseDigits(text string) (number int64, valid bool) {
	if text == "" || strings.Trim(text, "0123456789") != "" {
		return 0, false
	}
	number, _ = strconv.ParseInt(text, 10, 64) // The only error left is that of range.
	return number, true
}

// Members splits the lines of a header at the commas outside quotes, and leaves out empty members.
func Members(lines []string) []string {
	var members []string
	for _, line := range lines {
		for line != "" {
			end := memberLength(line)
			member := strings.TrimSpace(line[:end])
			if member != "" {
				members = append(members, member)
			}
			line = line[min(end+1, len(line)):]
		}
	}
	return members
}

func memberLength(line string) int {
	quoted := false
	for i := 0; i < len(line); i++ {
		switch {
		case line[i] == '"':
			quoted = !quoted
		case line[i] == '\\' && quoted:
			i++
		case line[i] == ',' && !quoted:
			return i
		}
	}
	return len(line)
}

// hopByHop lists the headers that are about one connection (RFC 9110, 7.6.1, and RFC 9111, 3.1).
var hopByHop = []string{
	"Connection", "Keep-Alive", "Proxy-Authenticate", "Proxy-Authentication-Info", "Proxy-Authorization",
	"Proxy-Connection", "Te", "Trailer", "Transfer-Encoding", "Upgrade",
}

// RemoveNominated removes the headers that Connection names.
func RemoveNominated(header http.Header) {
	for _, name := range Members(header["Connection"]) {
		header.Del(name)
	}
}

// EndToEnd returns a copy of a header without what is about one connection.
func EndToEnd(header http.Header) http.Header {
	kept := header.Clone()
	RemoveNominated(kept)
	for _, name := range hopByHop {
		delete(kept, name)
	}
	return kept
}
