package trace

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
)

// elbLog is that of Amazon's load balancers. The classic one lacks the first column.
var elbLog = serverLog{
	name: "elb",
	line: regexp.MustCompile(`^([a-z0-9]+ )?\d{4}-\d\d-\d\dT\S+ \S+ \S+:\d+ \S+ (-?[\d.]+ ){3}\S+ \S+ \d+ \d+ "`),
	form: `type time balancer client target three-durations two-statuses received sent "request"`,
	columns: strings.Fields("type time balancer client target request_time target_time response_time status " +
		"target_status received_bytes sent_bytes request user_agent method url path"),
	usual: columnChoice{roleID: "url", roleSize: "sent_bytes", roleTime: "time", roleOperation: "method"},
	arrange: func(words [][]byte) (fields, keys [][]byte, err error) {
		const request, width = 12, 14
		if len(words) > 0 && startsWithDigit(words[0]) {
			words = slices.Insert(words, 0, nil)
		}
		if len(words) <= request {
			return nil, nil, nil
		}
		// A connection that was not HTTP has dashes there.
		if bytes.HasPrefix(words[request], []byte("- ")) {
			return nil, nil, errKeyless
		}
		method, url := splitRequestLine(words[request])
		_, path := splitURL(url)
		return append(padded(words, width), method, url, path), nil, nil
	},
}
