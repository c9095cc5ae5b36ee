package trace

import (
	"errors"
	"fmt"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// metaFormat is that of Meta's CacheLib traces. A row stands for op_count requests,
// and key_size is part of the size. Meta's CDN traces are plain CSV.
var metaFormat = format{
	name: "meta",
	detect: func(s *source) bool {
		t := s.findHeader()
		return t != nil && findName(t.names, "op_count") != absent
	},
	read: func(s *source, b *builder) error {
		t := s.findHeader()
		if t == nil {
			return errors.New("no header names the key; add Meta's header, or pass --trace-format csv with --columns")
		}
		b.remark("a row is op_count requests")
		t.keySize = "key_size"
		t.findOwnColumns = func() error {
			findMetaCount(t)
			return nil
		}
		return t.read(s, b)
	},
}

func findMetaCount(t *table) {
	count := findName(t.names, "op_count")
	t.needs = count + 1
	t.count = nil
	if count == absent {
		return
	}
	t.count = func(fields [][]byte) (int64, error) {
		times, err := textfile.Count(fields[count], t.delimiter)
		if err != nil {
			return 0, fmt.Errorf("op_count %w", err)
		}
		return times, nil
	}
}
