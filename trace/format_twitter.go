package trace

import (
	"slices"
	"strings"
)

var memcachedCommands = strings.Fields("get gets set add replace cas append prepend delete incr decr")

var twitterLayout = layout{
	names: []string{"timestamp", "key", "key_size", "value_size", "client", "operation", "ttl"},
	at:    positions{roleID: 1, roleSize: 3, roleTime: 0, roleType: absent},
	fits:  func(row []string) bool { return allNumbers(row, 0, 2, 3) && slices.Contains(memcachedCommands, row[5]) },
}

// twitterFormat is that of Yang, Yue and Rashmi (OSDI 2020). A size is that of the key
// and the value together.
var twitterFormat = format{
	name:   "twitter",
	detect: func(s *source) bool { return twitterLayout.detect(s) && s.headerAgrees(1) },
	read: func(s *source, b *builder) error {
		t, err := twitterLayout.table(s)
		if err != nil {
			return err
		}
		t.needs = len(t.header) - 1
		if s.columns[roleSize] == "" {
			b.remark("a size is key_size plus value_size, and every operation is a request")
			t.adjust = func(fields [][]byte, r *request) (int64, error) { return 1, t.addSize(r, fields[2]) }
		}
		return t.read(s, b)
	},
}
