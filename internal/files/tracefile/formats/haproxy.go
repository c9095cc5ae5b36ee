package formats

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// haproxyLog is HAProxy's HTTP log, with or without syslog's prefix, and with any fields after the request.
var haproxyLog = serverLog{
	name:    "haproxy",
	line:    regexp.MustCompile(`:\d+ \[\d\d/\w{3}/\d{4}:[\d:.]+\] \S+ \S+/\S+ ([-+]?\d+/){4}[-+]?\d+ -?\d+ \+?\d+ `),
	form:    `client [time] frontend backend/server timers status bytes ... "request"`,
	columns: strings.Fields("client time frontend server timers status bytes request method url site path range"),
	usual:   "id=path,size=bytes,time=time,op=method",
	arrange: arrangeHAProxy,
	prepare: findHAProxySites,
}

// findHAProxySites puts the site in the key only if there are several. A line gives it only in some cases, so one site
// would make two objects of each.
func findHAProxySites(l *serverLog, s *table.Source, _ *builder.Builder) {
	sites := schema.SampleOf(l.table(s).SplitAll(s.Rows))(slices.Index(l.columns, "site"))
	if len(schema.Distinct(schema.WithoutEmpty(sites))) > 1 {
		l.usual = strings.Replace(l.usual, "id=path", "id=site+path", 1)
	}
}

var (
	quotedRequest = regexp.MustCompile(`^[A-Z][A-Z_-]* \S`)
	trailingPort  = regexp.MustCompile(`:\d+$`)
)

func arrangeHAProxy(words [][]byte) (fields [][]byte, err error) {
	const timers, beforeRequest = 4, 7
	isTime := func(word []byte) bool {
		return bytes.HasPrefix(word, []byte("[")) && bytes.Count(word, []byte("/")) == 2
	}
	time := slices.IndexFunc(words, isTime)
	if time < 1 {
		// HAProxy's own messages go to the same log.
		if slices.ContainsFunc(words, func(word []byte) bool { return bytes.HasPrefix(word, []byte("haproxy[")) }) {
			return nil, table.ErrKeyless
		}
		return nil, nil
	}
	fields = words[time-1:]
	// A connection that failed, or was not HTTP, has fewer timers or a request such as <BADREQ>.
	isNoRequest := func(word []byte) bool { return bytes.HasPrefix(word, []byte("<")) }
	if len(fields) <= beforeRequest || bytes.Count(fields[timers], []byte("/")) != timers {
		return nil, table.ErrKeyless
	}
	rest := fields[beforeRequest:]
	at := slices.IndexFunc(rest, quotedRequest.Match)
	if at < 0 && slices.ContainsFunc(rest, isNoRequest) {
		return nil, table.ErrKeyless
	}
	if at < 0 {
		return nil, nil
	}
	request := rest[at]
	method, url := schema.SplitRequestLine(request)
	site, path := schema.SplitURL(url)
	captured := bytes.Join(rest[:at], []byte(" "))
	if site == nil {
		site = haproxySite(captured, rest[at+1:])
	}
	// TLS names no port, where the URL of HTTP/2 does.
	site = trailingPort.ReplaceAll(site, nil)
	return append(fields[:beforeRequest], request, method, url, site, path, schema.RangeIn(captured)), nil
}

// haproxySite returns a captured header of the request that is a host's name, or else the name that TLS asked for.
func haproxySite(beforeRequest []byte, afterRequest [][]byte) []byte {
	_, headers, _ := bytes.Cut(beforeRequest, []byte("{"))
	headers, _, _ = bytes.Cut(headers, []byte("}"))
	for header := range bytes.SplitSeq(headers, []byte("|")) {
		if schema.SitePattern.Match(header) {
			return header
		}
	}
	for _, word := range afterRequest {
		name, _, isTLS := bytes.Cut(word, []byte("/TLS"))
		if isTLS && !textfile.IsBlank(name) {
			return name
		}
	}
	return nil
}
