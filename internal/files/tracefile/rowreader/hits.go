package rowreader

import (
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// bindHits finds the column that says what the log's own cache did.
func (m *Reader) bindHits() error {
	s := m.schema
	isChosen := m.B.ChosenColumns[schema.Hit] != ""
	if !isChosen && m.At[schema.Hit] == schema.Absent && !s.Complete {
		m.At[schema.Hit] = s.HitColumn(slices.Concat(m.Key.All(), m.At[:]))
	}
	if m.At[schema.Hit] != schema.Absent {
		m.trueIsMiss = schema.TrueIsMiss(s.Name(m.At[schema.Hit]))
	}
	return nil
}

// IsOptional reports a column that was found unasked, and that the trace can do without. No fault in it may
// stop the reading.
func (m *Reader) IsOptional(column int) bool {
	isUnasked := column == m.At[schema.Hit] && m.B.ChosenColumns[schema.Hit] == ""
	isUnasked = isUnasked || column == m.server.connection || column == m.server.keyBytes
	return isUnasked && !slices.Contains(m.Key.All(), column) && !slices.Contains(m.Filtered, column)
}

// parseStatus takes any value. One that we do not know is neither a hit nor a miss.
func (m *Reader) parseStatus(fields [][]byte) {
	r := &m.Request
	if r.Operation == ops.Read || m.readsFirst {
		r.Status, r.Mark = m.B.Status(textfile.Cell(fields, m.At[schema.Hit]), m.trueIsMiss)
	}
}
