package trace

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
)

// haproxyLog is HAProxy's HTTP log, with or without syslog's prefix.
var haproxyLog = serverLog{
	name:    "haproxy",
	line:    regexp.MustCompile(`:\d+ \[\d\d/\w{3}/\d{4}:[\d:.]+\] \S+ \S+/\S+ ([-+]?\d+/){4}[-+]?\d+ -?\d+ \+?\d+ `),
	form:    `client [time] frontend backend/server timers status bytes ... "request"`,
	columns: strings.Fields("client time frontend server timers status bytes request method url"),
	usual:   columnChoice{roleID: "url", roleSize: "bytes", roleTime: "time", roleOperation: "method"},
	arrange: func(words [][]byte) (fields, keys [][]byte, err error) {
		const beforeRequest = 7
		isTime := func(word []byte) bool {
			return bytes.HasPrefix(word, []byte("[")) && bytes.Count(word, []byte("/")) == 2
		}
		time := slices.IndexFunc(words, isTime)
		if time < 1 {
			// HAProxy's own messages go to the same log.
			if slices.ContainsFunc(words, func(word []byte) bool { return bytes.HasPrefix(word, []byte("haproxy[")) }) {
				return nil, nil, errKeyless
			}
			return nil, nil, nil
		}
		fields = words[time-1:]
		// A connection that failed, or was not HTTP, has a shorter line or no request.
		if len(fields) <= beforeRequest || !bytes.Contains(fields[len(fields)-1], []byte(" ")) {
			return nil, nil, errKeyless
		}
		request := fields[len(fields)-1]
		method, url := splitRequestLine(request)
		return append(fields[:beforeRequest], request, method, url), nil, nil
	},
}
