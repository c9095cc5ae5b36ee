package trace

import (
	"errors"
	"fmt"
)

// maxRepeats bounds the requests that one row may stand for.
const maxRepeats = 1 << 24

// rowReader gives rows their meaning, whatever format they came from: it finds the columns, filters
// the rows, and turns each into its requests.
type rowReader struct {
	b      *builder
	schema *schema
	// place names the row that is being read, as in "line 7".
	place func() string

	key keyColumns
	// at holds the key's main column and those of the other roles.
	at positions
	// filtered holds the column of each of the builder's conditions.
	filtered []int
	// needs is the fewest fields that a row must have.
	needs int
	// requestLine is absent, or a column such as "GET /a HTTP/1.1". Its method and URL become two more
	// columns, from derivedAt on.
	requestLine, derivedAt int
	rangeStart, rangeEnd   int
	// suspects are the columns that have yet to get their warning.
	suspects []suspect
	// splitsLists reports that the key's cells are lists as text, and saidList that a remark says so.
	splitsLists, saidList bool
	// isOneToOne reports that a row is one request, unless the format gives a list of keys.
	isOneToOne    bool
	sizes         sizeReader
	operationName string
	// plainReads counts the rows if no column gives their operation.
	plainReads operationCount
	times      timeReader
	ttlTicks   float64
	// blocks is nil unless requests are split into blocks.
	blocks *blockCutter

	// action is that of the present row, and readsFirst reports that it stands for a read before its request.
	action     action
	readsFirst bool
	request    request
	joined     []byte
	listed     [][]byte
}

// rowError is the fault of one row, which may be skipped. Any other error ends the reading.
type rowError struct{ error }

// read adds the requests of a row. keys is nil, unless the format has a list in the key's column.
func (m *rowReader) read(fields, keys [][]byte) error {
	if m.requestLine != absent && m.requestLine < len(fields) {
		fields = m.derive(fields)
	}
	if len(fields) < m.needs {
		return rowError{fmt.Errorf("the row has %d of the %d fields that it needs", len(fields), m.needs)}
	}
	if m.at[roleOperation] == absent {
		return m.readCounted(fields, keys, &m.plainReads)
	}
	return m.readCounted(fields, keys, m.b.operations.find(cell(fields, m.at[roleOperation]), m.operationName))
}

// readAs is read for a format that knows what the row does.
func (m *rowReader) readAs(a action, fields [][]byte) error {
	if m.at[roleOperation] == absent {
		return m.readCounted(fields, nil, &m.plainReads)
	}
	return m.readCounted(fields, nil, m.b.operations.findAs(fields[m.at[roleOperation]], a))
}

func (m *rowReader) readCounted(fields, keys [][]byte, count *operationCount) error {
	if m.filtered != nil && !m.passes(fields) {
		return m.leaveOut(fields, count.action)
	}
	if len(m.suspects) > 0 {
		m.checkSuspects(fields)
	}
	if !m.setAction(count.action) {
		count.requests++
		return m.leaveOut(fields, count.action)
	}
	if m.isOneToOne && keys == nil {
		return m.readOne(fields, count)
	}
	times, keys, err := m.parse(fields, keys)
	if err != nil {
		return rowError{err}
	}
	count.requests += times * int64(len(keys))
	return m.add(fields, keys, times)
}

// leaveOut counts a row that is no request. A write may still tell the size of the miss that it fills.
func (m *rowReader) leaveOut(fields [][]byte, a action) error {
	m.b.reading.Filtered++
	if !m.sizes.zeroIsMiss || a.class() != OpWrite || m.splitsLists || m.blocks != nil {
		return m.b.countRow()
	}
	r := &m.request
	m.action = a
	r.operation = opLeftOut
	key := fields[m.key.main]
	m.setKey(fields, key)
	if m.parseSize(fields) != nil || r.sizeState != sizeKnown || m.checkKey(fields, key) != nil {
		return m.b.countRow()
	}
	if m.b.storesTimes && m.at[roleTime] != absent {
		_ = m.parseTime(fields) // The time of the last row will do.
	}
	m.b.hasExtras = true
	return m.b.add(r)
}

// readOne is the short way for a row that is one request.
func (m *rowReader) readOne(fields [][]byte, count *operationCount) error {
	key := fields[m.key.main]
	m.setKey(fields, key)
	var err error
	// A number cannot be a broken key.
	if m.request.text != nil || len(key) == 0 {
		err = m.checkKey(fields, key)
	}
	if err == nil {
		err = m.parseValues(fields)
	}
	if err != nil {
		return rowError{err}
	}
	count.requests++
	return m.addRequest()
}

func (m *rowReader) addRequest() error {
	if !m.readsFirst {
		return m.b.add(&m.request)
	}
	read := m.request
	read.operation = OpRead
	read.ttl = unstated
	if err := m.b.add(&read); err != nil {
		return err
	}
	return m.b.add(&m.request)
}

// readOrSkip is read for a format that can name a bad row by one number.
func (m *rowReader) readOrSkip(fields, keys [][]byte, unit string, position int) error {
	err := m.read(fields, keys)
	if fault, isRowError := err.(rowError); isRowError { //nolint:errorlint // It is never wrapped.
		return m.b.bad(unit, position, fault.error)
	}
	return err
}

// setAction sets the request's operation, and reports whether the row is kept.
func (m *rowReader) setAction(a action) bool {
	m.action = a
	m.request.operation = OpRead
	if m.b.Operations != applyAll {
		return a.reads || m.b.Operations == allAsRequests
	}
	changes := a.change != opOther && (!a.change.setsDeadline() || m.b.readsTTLs())
	m.readsFirst = a.reads && changes
	if changes {
		m.request.operation = a.change
	}
	return a.reads || changes
}

// parse fills in all of the request but its key. It returns the values of the key's main column, and how
// often each is asked for.
func (m *rowReader) parse(fields, listed [][]byte) (times int64, keys [][]byte, err error) {
	keys, err = m.keysOf(fields, listed)
	if err != nil {
		return 0, nil, err
	}
	err = m.parseValues(fields)
	if err != nil {
		return 0, nil, err
	}
	times = 1
	if m.schema.count != nil {
		times, err = m.schema.count(fields)
	}
	switch {
	case err != nil:
	case times > maxRepeats:
		err = fmt.Errorf("a count of %d is over the limit of %d", times, maxRepeats)
	case m.blocks != nil && len(keys) != 1:
		err = errors.New("a list of keys cannot be split into blocks; leave out --block-size")
	case m.blocks != nil:
		err = m.cut(fields)
	}
	return times, keys, err
}

func (m *rowReader) keysOf(fields, listed [][]byte) (keys [][]byte, err error) {
	keys = listed
	switch {
	case listed != nil:
		m.sayList()
	case m.splitsLists:
		keys, err = splitList(m.listed[:0], fields[m.key.main])
		m.listed = keys
	default:
		keys = fields[m.key.main : m.key.main+1]
	}
	if listed != nil || m.splitsLists {
		m.noteList(keys)
	}
	for i := 0; i < len(keys) && err == nil; i++ {
		err = m.checkKey(fields, keys[i])
	}
	return keys, err
}

func (m *rowReader) parseValues(fields [][]byte) (err error) {
	r := &m.request
	if m.at[roleSize] != absent {
		err = m.parseSize(fields)
	}
	if err == nil && m.at[roleTime] != absent {
		err = m.parseTime(fields)
	}
	if err == nil && m.at[roleTTL] != absent {
		err = m.parseTTL(cell(fields, m.at[roleTTL]))
	}
	if m.at[roleType] != absent {
		r.kind = m.b.kind(fields[m.at[roleType]])
	}
	return err
}

func (m *rowReader) setKey(fields [][]byte, main []byte) {
	if len(m.key.prefix) > 0 || m.key.query != absent {
		main = m.joinKey(fields, main)
	}
	m.request.setKey(main)
}

func (m *rowReader) add(fields, keys [][]byte, times int64) error {
	perKey := times
	if m.blocks != nil {
		perKey *= int64(m.blocks.count)
	}
	if m.b.length.onlyCounts {
		m.b.reading.SampledFrom += int(perKey) * len(keys)
		return m.b.report()
	}
	if err := m.b.foresee(perKey); err != nil {
		return err
	}
	for _, key := range keys {
		if m.blocks == nil {
			m.setKey(fields, key)
		}
		for range times {
			var err error
			if m.blocks != nil {
				err = m.addBlocks(fields)
			} else {
				err = m.addRequest()
			}
			if err != nil {
				return err
			}
			if m.schema.consecutive {
				m.request.number++
			}
		}
	}
	return nil
}
