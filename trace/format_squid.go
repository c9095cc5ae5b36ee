package trace

import (
	"bytes"
	"regexp"
	"strings"
)

// squidLog is Squid's native access log.
var squidLog = serverLog{
	name:           "squid",
	line:           regexp.MustCompile(`^\d+\.\d+\s+-?\d+\s+\S+\s+[A-Z_]+/\d{3}\s+\d+\s+\S+\s+\S`),
	form:           "time elapsed client TCP_MISS/200 bytes method URL user peer type",
	columns:        strings.Fields("time elapsed client result bytes method url user peer content_type status path"),
	usual:          columnChoice{roleID: "url", roleSize: "bytes", roleTime: "time", roleOperation: "method"},
	ticksPerSecond: 1,
	arrange: func(words [][]byte) (fields, keys [][]byte, err error) {
		const result, url, width = 3, 6, 10
		if len(words) <= url {
			return nil, nil, nil
		}
		code, status, found := bytes.Cut(words[result], []byte("/"))
		if !found {
			return nil, nil, nil
		}
		words[result] = code
		_, path := splitURL(words[url])
		return append(padded(words, width), status, path), nil, nil
	},
}
