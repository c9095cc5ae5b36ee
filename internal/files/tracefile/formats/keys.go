package formats

import (
	"errors"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// keysFormat has one key on each line. Any text that is no other format is this.
var keysFormat = format{
	name:   "keys",
	detect: func(*table.Source) bool { return true },
	read: func(s *table.Source, b *builder.Builder) error {
		if s.Columns != (schema.Choice{}) {
			return errors.New("--columns does not apply to one key per line; leave it out, or pass --trace-format csv")
		}
		t := fixedTable(nil, "id=1", textfile.Whole)
		t.UsualWidth = 1
		if b.Format == "" {
			t.FirstLine = firstKeyLine(s, b)
		}
		return t.Read(s, b)
	},
}

// firstKeyLine passes over a title: a line or two of text above nothing but numbers.
func firstKeyLine(s *table.Source, b *builder.Builder) int {
	const longestTitle = 3
	// Lines that start with # are keys among others, but not when they only stand on top.
	above := len(s.Lines) - len(s.Rows)
	allOnTop := above > 0 && len(s.Rows) > 1 && s.Lines[above].Number == s.Rows[0].Number
	if allOnTop && !textfile.IsNumber(string(s.Rows[0].Text)) {
		b.Remark("%d comment lines", above)
		return s.Rows[0].Number
	}
	// In fewer rows, one key that is unlike the others is no evidence.
	const fewestRows = 10
	rows := (&table.Table{Schema: schema.Schema{Delimiter: textfile.Whole}}).SplitAll(s.Rows)
	if len(rows) > fewestRows && !textfile.IsNumber(rows[1][0]) && table.IsHeaderOf(rows[0], rows[1:]) {
		b.Remark("the first line was taken as a header (--trace-format keys reads it as a key)")
		return s.Rows[1].Number
	}
	titles := 0
	for i, line := range s.Rows {
		if fields := textfile.Strings(line.Text, textfile.Whole); len(fields) == 1 && textfile.IsNumber(fields[0]) {
			continue
		}
		titles++
		if titles != i+1 || titles > longestTitle {
			return 0
		}
	}
	if titles == 0 || len(s.Rows) < 4*titles {
		return 0
	}
	b.Remark("%d lines of text above the numbers were taken as a title (--trace-format keys reads them as keys)",
		titles)
	return s.Rows[titles].Number
}
