package trace

import (
	"errors"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// keysFormat has one key on each line. Any text that is no other format is this.
var keysFormat = format{
	name:   "keys",
	detect: func(*source) bool { return true },
	read: func(s *source, b *builder) error {
		if s.columns != (columnChoice{}) {
			return errors.New("--columns does not apply to one key per line; leave it out, or pass --trace-format csv")
		}
		t := &table{usualWidth: 1}
		t.schema = schema{usual: columnChoice{roleID: "1"}, complete: true, delimiter: textfile.Whole}
		if b.Format == "" {
			t.firstLine = s.firstKeyLine(b)
		}
		return t.read(s, b)
	},
}

// firstKeyLine passes over a title: a line or two of text above nothing but numbers.
func (s *source) firstKeyLine(b *builder) int {
	const longestTitle = 3
	// Lines that start with # are keys among others, but not when they only stand on top.
	above := len(s.sample) - len(s.rows)
	if above > 0 && len(s.rows) > 1 && s.sample[above].Number == s.rows[0].Number && !isNumber(string(s.rows[0].Text)) {
		b.remark("%d comment lines", above)
		return s.rows[0].Number
	}
	// In fewer rows, one key that is unlike the others is no evidence.
	const fewestRows = 10
	rows := (&table{schema: schema{delimiter: textfile.Whole}}).splitAll(s.rows)
	if len(rows) > fewestRows && !isNumber(rows[1][0]) && isHeaderOf(rows[0], rows[1:]) {
		b.remark("the first line was taken as a header (--trace-format keys reads it as a key)")
		return s.rows[1].Number
	}
	titles := 0
	for i, line := range s.rows {
		if fields := textfile.Strings(line.Text, textfile.Whole); len(fields) == 1 && isNumber(fields[0]) {
			continue
		}
		titles++
		if titles != i+1 || titles > longestTitle {
			return 0
		}
	}
	if titles == 0 || len(s.rows) < 4*titles {
		return 0
	}
	b.remark(
		"%d lines of text above the numbers were taken as a title (--trace-format keys reads them as keys)",
		titles,
	)
	return s.rows[titles].Number
}
