package formats

import (
	"bytes"
	"regexp"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// squidLog is Squid's native access log.
var squidLog = serverLog{
	name:           "squid",
	line:           regexp.MustCompile(`^\d+\.\d+\s+-?\d+\s+\S+\s+[A-Z_]+/\d{3}\s+\d+\s+\S+\s+\S`),
	form:           "time elapsed client TCP_MISS/200 bytes method URL user peer type",
	columns:        strings.Fields("time elapsed client result bytes method url user peer content_type status path"),
	usual:          "id=url,size=bytes,time=time,op=method,hit=result",
	ticksPerSecond: 1,
	arrange: func(words [][]byte) (fields [][]byte, err error) {
		const result, url, width = 3, 6, 10
		if len(words) <= url {
			return nil, nil
		}
		code, status, found := bytes.Cut(words[result], []byte("/"))
		if !found {
			return nil, nil
		}
		words[result] = code
		_, path := schema.SplitURL(words[url])
		return append(textfile.Padded(words, width), status, path), nil
	},
}
