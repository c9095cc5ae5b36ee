package rowreader

import (
	"slices"

	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// New finds the columns of a schema, and tells the builder which they are.
func New(b *builder.Builder, s schema.Schema, chosen schema.Choice, place Place) (*Reader, error) {
	m := &Reader{B: b, schema: &s, place: place, plainReads: ops.Count{Action: ops.ReadAction}}
	if b.Order.Started {
		m.Request.Time = b.Order.Last
	}
	m.derivedAt = s.Width
	m.RequestLine = s.DeriveFromRequestLine()
	var err error
	m.Key, err = s.FindKey(chosen)
	if err != nil {
		return nil, err
	}
	m.At, err = s.Locate(chosen, m.Key.All())
	if err != nil {
		return nil, err
	}
	m.At[schema.ID] = m.Key.Main
	m.keyName = s.Name(m.Key.Main)
	m.chooseOperations()
	m.bindSizes(chosen)
	for _, bind := range []func() error{
		m.bindTimes, m.bindTTL, m.bindOperations, m.bindFilters, m.bindBlocks, m.bindCosts, m.bindHits,
		m.bindServerColumns,
	} {
		if err := bind(); err != nil {
			return nil, err
		}
	}
	m.splitsLists = s.HoldsLists(m.Key.Main)
	if m.splitsLists {
		m.reportList()
	}
	m.Needs = 1 + slices.Max(slices.Concat(m.Key.Prefix, []int{m.Key.Main, m.At[schema.Type], s.Needs - 1}))
	// A read or a delete may have no size, and so end before it.
	if m.At[schema.Operation] == schema.Absent {
		m.Needs = max(m.Needs, 1+m.At[schema.Size])
	}
	m.isOneToOne = !m.splitsLists && m.blocks == nil && s.Count == nil
	m.reviewKey(chosen[schema.ID] != "")
	if b.Count == 0 {
		b.ColumnNames = nil
		for column := range s.Names {
			b.ColumnNames = append(b.ColumnNames, s.Name(column))
		}
	}
	b.UseColumns(m.At, len(m.Key.Prefix), m.Describe())
	return m, nil
}

// reviewKey passes on what the schema doubts about the key.
func (m *Reader) reviewKey(isChosen bool) {
	remarks, warnings := m.schema.KeyDoubts(m.Key, m.Columns())
	for _, remark := range remarks {
		m.B.Remark("%s", remark)
	}
	for _, warning := range warnings {
		m.B.Warn("%s", warning)
	}
	for _, part := range m.schema.MissingParts(m.Key, m.At, m.Columns(), isChosen) {
		if part.IfItVaries {
			m.suspect(part.Column, changes(), part.Warning)
		} else {
			m.B.Warn("%s", part.Warning)
		}
	}
	m.B.Web = schema.WebKeys{}
	if !isChosen && m.blocks == nil {
		m.B.Web = m.schema.FindWebKeys(m.Key)
	}
}

func (m *Reader) reportList() {
	if !m.reportedList {
		m.reportedList = true
		m.B.Remark("each entry of a list in %s is a request", m.keyName)
	}
}

// Describe says where each value comes from, in the words of --columns.
func (m *Reader) Describe() []string {
	columns := []string{"id=" + m.schema.JoinedName(m.Key.All())}
	for r := schema.Size; r < schema.RoleCount; r++ {
		if m.At[r] != schema.Absent {
			columns = append(columns, schema.RoleNames[r]+"="+m.schema.Name(m.At[r]))
		}
	}
	return columns
}

// Columns returns every column that is read, in order.
func (m *Reader) Columns() []int {
	others := []int{m.RequestLine, m.rangeStart, m.rangeEnd, m.times.date, m.sizes.keySize}
	others = append(others, m.server.keyBytes, m.server.connection, m.server.stores, m.server.status)
	for _, s := range m.suspects {
		others = append(others, s.column)
	}
	all := slices.Concat(m.Key.All(), m.At[:], m.Filtered, others)
	slices.Sort(all)
	return slices.DeleteFunc(slices.Compact(all), func(column int) bool { return column == schema.Absent })
}

// IsPlain reports that the key, the size and the time are taken as they stand, and that all rows are kept.
func (m *Reader) IsPlain() bool {
	return len(m.Key.All()) == 1 && !m.splitsLists && len(m.suspects) == 0 && m.RequestLine == schema.Absent &&
		m.sizes == sizeReader{unit: 1, keySize: schema.Absent} &&
		m.times.ticksPerSecond == 1 && m.At[schema.Type] == schema.Absent &&
		m.At[schema.Cost] == schema.Absent && m.At[schema.Hit] == schema.Absent &&
		m.server.keyBytes == schema.Absent && !m.B.ShapesRows()
}

func (m *Reader) bindOperations() error {
	if m.At[schema.Operation] != schema.Absent {
		m.OperationName = m.schema.Name(m.At[schema.Operation])
	} else if m.B.Operations != builder.AllAsRequests {
		m.B.Warn("no column gives the operation, so every row is a read; name one with --columns op=NAME")
	}
	return nil
}

func (m *Reader) bindFilters() error {
	for _, c := range m.B.Conditions {
		column, err := m.schema.FilterColumn(c.Column, m.At)
		if err != nil {
			return err
		}
		m.Filtered = append(m.Filtered, column)
	}
	return nil
}

func (m *Reader) bindBlocks() (err error) {
	m.rangeStart = m.schema.RangeColumn()
	m.rangeEnd = m.schema.FirstNamed(schema.RangeEndNames)
	if slices.Contains(m.Key.All(), m.rangeStart) && m.B.BlockSize == 0 || m.rangeStart == m.Key.Main {
		m.rangeStart = schema.Absent
	}
	if m.B.BlockSize == 0 {
		m.suspectRanges()
		return nil
	}
	m.blocks, err = m.newBlockCutter()
	return err
}
