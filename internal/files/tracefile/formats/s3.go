package formats

import (
	"bytes"
	"regexp"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// s3Log is Amazon S3's server access log. The zone of its time is always +0000.
var s3Log = serverLog{
	name: "s3",
	line: regexp.MustCompile(`^\S+ \S+ \[[^\]]+\] \S+ \S+ \S+ [A-Z0-9]+\.[A-Z_]+\.[A-Za-z_.]+ \S+ `),
	form: `owner bucket [time] client requester id REST.GET.OBJECT key "request" status error sent size`,
	columns: strings.Fields("owner bucket time zone client requester request_id operation key request status " +
		"error bytes_sent object_size total_time turnaround_time referer user_agent version method"),
	usual: "id=bucket+key,size=object_size,time=time,op=operation",
	arrange: func(words [][]byte) (fields [][]byte, err error) {
		const time, operation, key, objectSize, width = 2, 7, 8, 13, 19
		if len(words) <= objectSize || !bytes.HasPrefix(words[time], []byte("[")) {
			return nil, nil
		}
		if textfile.IsBlank(words[key]) {
			return nil, table.ErrKeyless
		}
		return append(textfile.Padded(words, width), restMethod(words[operation])), nil
	},
}

// restMethod returns the GET in REST.GET.OBJECT.
func restMethod(operation []byte) []byte {
	_, rest, _ := bytes.Cut(operation, []byte("."))
	method, _, _ := bytes.Cut(rest, []byte("."))
	return method
}
