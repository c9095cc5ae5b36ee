package trace

import (
	"errors"
	"fmt"
	"slices"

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
		t.findOwnColumns = func() error {
			findMetaColumns(t, b)
			return nil
		}
		return t.read(s, b)
	},
}

func findMetaColumns(t *table, b *builder) {
	count := findName(t.names, "op_count")
	keySize := findName(t.names, "key_size")
	hasSize := slices.ContainsFunc(t.names, func(name string) bool { return isUsual(roleSize, name) })
	if t.chosen[roleSize] != "" || !hasSize {
		keySize = absent
	}
	b.remark("a row is op_count requests")
	if keySize != absent {
		b.remark("a size includes key_size")
	}
	t.needs = max(count, keySize) + 1
	t.adjust = func(fields [][]byte, r *request) (times int64, err error) {
		times = 1
		if count != absent {
			times, err = textfile.Count(fields[count], t.delimiter)
			if err != nil {
				return 0, fmt.Errorf("op_count %w", err)
			}
		}
		if keySize != absent {
			err = t.addSize(r, fields[keySize])
		}
		return times, err
	}
}
