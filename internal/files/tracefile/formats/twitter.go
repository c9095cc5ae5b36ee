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
	fits:  func(row []string) bool { return allNumbers(row, 0, 2, 3) && slices.Contains(memcachedCommands, row[5]) },
	repair: func(row []string) []string {
		return rejoinKey(row, func(parts []string) string { return strings.Join(parts, ",") })
	},
}

// rejoinKey undoes the splitting of a key that holds commas, which Twitter does not quote.
func rejoinKey[T any](row []T, join func(parts []T) T) []T {
	keyEnd := len(row) - twitterTail
	if keyEnd <= 2 {
		return row
	}
	return slices.Concat(row[:1], []T{join(row[1:keyEnd])}, row[keyEnd:])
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
			return rejoinKey(fields, func(parts [][]byte) []byte { return bytes.Join(parts, []byte{t.Delimiter}) }), nil
		}
		t.KeySize = "key_size"
		return t.Read(s, b)
	},
}
