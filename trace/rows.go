package trace

import (
	"errors"
	"fmt"

	"github.com/cachegym/cachegym/internal/files/textfile"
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
	// keySize is absent, or a column that is added to the size.
	keySize              int
	rangeStart, rangeEnd int
	// rangeUnused reports a range column that has had no warning yet.
	rangeUnused bool
	// splitsLists reports that the key's cells are lists as text, and saidList that a remark says so.
	splitsLists, saidList bool
	// isOneToOne reports that a row is one request, unless the format gives a list of keys.
	isOneToOne    bool
	sizeInSectors bool
	operationName string
	times         timeReader
	ttlTicks      float64
	// blocks is nil unless requests are split into blocks.
	blocks *blockCutter

	request request
	joined  []byte
	listed  [][]byte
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
	if m.filtered != nil && !m.passes(fields) {
		m.b.reading.Filtered++
		return m.b.countRow()
	}
	var count *operationCount
	if m.at[roleOperation] != absent {
		count = m.b.operations.find(cell(fields, m.at[roleOperation]), m.operationName)
		if m.b.Operations != allAsRequests && !m.takeOperation(count.operation) {
			count.requests++
			m.b.reading.Filtered++
			return m.b.countRow()
		}
	}
	if m.isOneToOne && keys == nil {
		return m.readOne(fields, count)
	}
	times, keys, err := m.parse(fields, keys)
	if err != nil {
		return rowError{err}
	}
	if count != nil {
		count.requests += times * int64(len(keys))
	}
	return m.add(fields, keys, times)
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
	if count != nil {
		count.requests++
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

// takeOperation reports whether a row is kept under "reads" or "apply".
func (m *rowReader) takeOperation(operation Operation) bool {
	m.request.operation = operation
	return operation == OpRead || m.b.Operations == applyAll && operation != opOther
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
	case m.rangeUnused:
		m.checkRange(fields)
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
	for i := 0; i < len(keys) && err == nil; i++ {
		err = m.checkKey(fields, keys[i])
	}
	return keys, err
}

func (m *rowReader) parseValues(fields [][]byte) (err error) {
	r := &m.request
	if m.at[roleSize] != absent {
		field := cell(fields, m.at[roleSize])
		r.size = 0
		if len(field) > 0 || m.at[roleOperation] == absent {
			r.size, err = parseSize(field, m.schema.delimiter)
		}
		if m.keySize != absent && err == nil {
			var more int64
			more, err = parseSize(cell(fields, m.keySize), m.schema.delimiter)
			r.size += more
		}
		if m.sizeInSectors {
			r.size *= sectorBytes
		}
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

// parseSize takes the dash of web-server logs as 0.
func parseSize(field []byte, delimiter byte) (int64, error) {
	size, err := textfile.Count(field, delimiter)
	if err != nil && string(field) != "-" {
		return 0, fmt.Errorf("size %w", err)
	}
	return size, nil
}

func (m *rowReader) setKey(fields [][]byte, main []byte) {
	if len(m.key.prefix) > 0 || m.key.query != absent {
		main = m.joinKey(fields, main)
	}
	m.request.setKey(main)
}

func (m *rowReader) add(fields, keys [][]byte, times int64) error {
	for _, key := range keys {
		if m.blocks == nil {
			m.setKey(fields, key)
		}
		for range times {
			var err error
			if m.blocks != nil {
				err = m.addBlocks(fields)
			} else {
				err = m.b.add(&m.request)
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
