package formats

import (
	"errors"
	"fmt"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// metaFormat is that of Meta's CacheLib traces. A row stands for op_count requests,
// and key_size is part of the size. Meta's CDN traces are plain CSV.
var metaFormat = format{
	name:   "meta",
	detect: func(s *table.Source) bool { return s.HeaderHas("op_count") },
	read: func(s *table.Source, b *builder.Builder) error {
		t := s.FindHeader()
		if t == nil {
			return errors.New("no header names the key; add Meta's header, or pass --trace-format csv with --columns")
		}
		b.Remark("a row is op_count requests")
		t.KeySize = "key_size"
		t.FindOwnColumns = func() error {
			findMetaCount(t)
			return nil
		}
		return t.Read(s, b)
	},
}

func findMetaCount(t *table.Table) {
	count := schema.FindName(t.Names, "op_count")
	t.Needs = count + 1
	t.Count = nil
	if count == schema.Absent {
		return
	}
	t.Count = func(fields [][]byte) (int64, error) {
		times, err := textfile.Count(fields[count], t.Delimiter)
		if err != nil {
			return 0, fmt.Errorf("op_count %w", err)
		}
		return times, nil
	}
}
