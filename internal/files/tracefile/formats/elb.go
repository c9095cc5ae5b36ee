package formats

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// elbLog is that of Amazon's load balancers. The classic one lacks the first column.
var elbLog = serverLog{
	name: "elb",
	line: regexp.MustCompile(`^([a-z0-9]+ )?\d{4}-\d\d-\d\dT\S+ \S+ \S+:\d+ \S+ (-?[\d.]+ ){3}\S+ \S+ \d+ \d+ "`),
	form: `type time balancer client target three-durations two-statuses received sent "request"`,
	columns: strings.Fields("type time balancer client target request_time target_time response_time status " +
		"target_status received_bytes sent_bytes request user_agent method url path"),
	usual: "id=url,size=sent_bytes,time=time,op=method",
	arrange: func(words [][]byte) (fields [][]byte, err error) {
		const request, width = 12, 14
		if len(words) > 0 && textfile.StartsWithDigit(words[0]) {
			words = slices.Insert(words, 0, nil)
		}
		if len(words) <= request {
			return nil, nil
		}
		// A connection that was not HTTP has dashes there.
		if bytes.HasPrefix(words[request], []byte("- ")) {
			return nil, table.ErrKeyless
		}
		method, url := schema.SplitRequestLine(words[request])
		_, path := schema.SplitURL(url)
		return append(textfile.Padded(words, width), method, url, path), nil
	},
}
