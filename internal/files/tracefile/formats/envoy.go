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

// envoyLog is Envoy's default access log. Istio's has more words before the numbers, and after the upstream.
var envoyLog = serverLog{
	name: "envoy",
	line: regexp.MustCompile(`^\[\d{4}-\d\d-\d\dT[\d:.]+(Z|[-+][\d:]+)\] "\S+ [^"]*" \d{1,3} [-A-Za-z,]+ `),
	form: `[time] "request" status flags received sent duration upstream-time "client" "agent" "id" "authority"`,
	columns: strings.Fields("time request status flags bytes_received bytes_sent duration upstream_time client " +
		"user_agent request_id authority upstream method url"),
	usual:   "id=authority+url,size=bytes_sent,time=time,op=method",
	arrange: arrangeEnvoy,
}

func arrangeEnvoy(words [][]byte) (fields [][]byte, err error) {
	const request, received, authority, width = 1, 4, 11, 13
	if len(words) <= authority || !bytes.HasPrefix(words[0], []byte("[")) {
		return nil, nil
	}
	// A connection that was not HTTP has dashes there.
	if bytes.HasPrefix(words[request], []byte("- ")) {
		return nil, table.ErrKeyless
	}
	for len(words) > authority && (!isWhole(words[received]) || !isWhole(words[received+1])) {
		words = slices.Delete(words, received, received+1)
	}
	if len(words) <= authority {
		return nil, nil
	}
	method, url := schema.SplitRequestLine(words[request])
	return append(textfile.Padded(words, width), method, url), nil
}

func isWhole(word []byte) bool {
	return len(word) > 0 && !slices.ContainsFunc(word, func(b byte) bool { return !textfile.IsDigit(b) })
}
