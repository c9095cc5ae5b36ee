package trace

import "slices"

// newRowReader finds the columns of a schema, and tells the builder which they are.
func (b *builder) newRowReader(s schema, chosen columnChoice, place func() string) (*rowReader, error) {
	m := &rowReader{b: b, schema: &s, place: place, requestLine: absent, plainReads: operationCount{action: readAction}}
	if b.order.started {
		m.request.time = b.order.last
	}
	m.deriveFromRequestLine()
	var err error
	m.key, err = s.findKey(chosen)
	if err != nil {
		return nil, err
	}
	m.at, err = s.locate(chosen, m.key.all())
	if err != nil {
		return nil, err
	}
	m.at[roleID] = m.key.main
	m.bindSizes(chosen)
	for _, bind := range []func() error{m.bindTimes, m.bindTTL, m.bindOperations, m.bindFilters, m.bindBlocks} {
		if err := bind(); err != nil {
			return nil, err
		}
	}
	m.splitsLists = s.holdsLists(m.key.main)
	if m.splitsLists {
		m.sayList()
	}
	m.needs = 1 + slices.Max(slices.Concat(m.key.prefix, []int{m.key.main, m.at[roleType], s.needs - 1}))
	// A read or a delete may have no size, and so end before it.
	if m.at[roleOperation] == absent {
		m.needs = max(m.needs, 1+m.at[roleSize])
	}
	m.isOneToOne = !m.splitsLists && m.blocks == nil && s.count == nil
	m.sayDoubts()
	m.suspectKeyParts(chosen[roleID] != "")
	b.web = m.webKeys(chosen[roleID] != "")
	b.use(m.at, len(m.key.prefix), m.describe())
	return m, nil
}

func (m *rowReader) sayList() {
	if !m.saidList {
		m.saidList = true
		m.b.remark("each entry of a list in %s is a request", m.schema.name(m.key.main))
	}
}

// describe says where each value comes from, in the words of --columns.
func (m *rowReader) describe() []string {
	columns := []string{"id=" + m.schema.joinedName(m.key.all())}
	for r := roleSize; r < roleCount; r++ {
		if m.at[r] != absent {
			columns = append(columns, roleNames[r]+"="+m.schema.name(m.at[r]))
		}
	}
	return columns
}

// columns returns every column that is read, in order.
func (m *rowReader) columns() []int {
	others := []int{m.requestLine, m.rangeStart, m.rangeEnd, m.times.date, m.sizes.keySize}
	for _, s := range m.suspects {
		others = append(others, s.column)
	}
	all := slices.Concat(m.key.all(), m.at[:], m.filtered, others)
	slices.Sort(all)
	return slices.DeleteFunc(slices.Compact(all), func(column int) bool { return column == absent })
}

// isPlain reports that the key, the size and the time are taken as they stand, and that all rows are kept.
func (m *rowReader) isPlain() bool {
	return len(m.key.all()) == 1 && !m.splitsLists && len(m.suspects) == 0 && m.requestLine == absent &&
		m.sizes == sizeReader{unit: 1, keySize: absent} &&
		m.times.ticksPerSecond == 1 && m.at[roleType] == absent && !m.b.shapesRows()
}

func (m *rowReader) bindOperations() error {
	if m.at[roleOperation] != absent {
		m.operationName = m.schema.name(m.at[roleOperation])
	} else if m.b.Operations != allAsRequests {
		m.b.warn("no column gives the operation, so every row is a read; name one with --columns op=NAME")
	}
	return nil
}

func (m *rowReader) bindFilters() error {
	for _, c := range m.b.conditions {
		column, err := m.filterColumn(c)
		if err != nil {
			return err
		}
		m.filtered = append(m.filtered, column)
	}
	return nil
}

func (m *rowReader) bindBlocks() (err error) {
	m.rangeStart = m.schema.rangeColumn()
	m.rangeEnd = m.schema.firstNamed(rangeEndNames)
	if slices.Contains(m.key.all(), m.rangeStart) && m.b.BlockSize == 0 || m.rangeStart == m.key.main {
		m.rangeStart = absent
	}
	if m.b.BlockSize == 0 {
		m.suspectRanges()
		return nil
	}
	m.blocks, err = m.newBlockCutter()
	return err
}
