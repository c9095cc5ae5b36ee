package formats

import (
	"bytes"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

var memcachedCommands = strings.Fields("get gets set add replace cas append prepend delete incr decr")

// twitterTail is the number of columns after the key.
const twitterTail = 5

var twitterLayout = layout{
	names: []string{"timestamp", "key", "key_size", "value_size", "client", "operation", "ttl"},
	usual: "id=key,size=value_size,time=timestamp,op=operation,ttl=ttl",
	fits: func(row []string) bool {
		tail := row[len(row)-twitterTail:]
		return allNumbers(row, 0) && allNumbers(tail, 0, 1) && slices.Contains(memcachedCommands, tail[3])
	},
	mayBeLonger: true,
}

// twitterFormat is that of Yang, Yue and Rashmi (OSDI 2020). A size is that of the key
// and the value together.
var twitterFormat = format{
	name:   "twitter",
	detect: func(s *table.Source) bool { return twitterLayout.detect(s) && s.HeaderAgrees(1) },
	read: func(s *table.Source, b *builder.Builder) error {
		t := twitterLayout.table(s)
		t.Needs = len(t.Names) - 1
		t.TicksPerSecond = schema.InUnit(1)
		t.Repair = func(fields [][]byte) ([][]byte, error) {
			// A delimiter at the end of a line is no part of a key.
			for len(fields) > len(t.Names) && len(fields[len(fields)-1]) == 0 {
				fields = fields[:len(fields)-1]
			}
			// Twitter does not quote a key that holds commas.
			if keyEnd := len(fields) - twitterTail; keyEnd > 2 {
				fields = slices.Replace(fields, 1, keyEnd, bytes.Join(fields[1:keyEnd], []byte{t.Delimiter}))
			}
			return fields, nil
		}
		t.KeySize = "key_size"
		return t.Read(s, b)
	},
}
