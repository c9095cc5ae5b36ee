// Package rowreader turns the fields of a row into requests, whatever format they came from, and adds those to a
// builder.
package rowreader

import (
	"errors"
	"fmt"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// MaxRepeats bounds the requests that one row may stand for.
const MaxRepeats = 1 << 24

// Reader gives rows their meaning, whatever format they came from: it finds the columns, filters
// the rows, and turns each into its requests.
type Reader struct {
	B      *builder.Builder
	schema *schema.Schema
	place  Place

	Key schema.Key
	// keyName is that of the key's main column.
	keyName string
	// At holds the key's main column and those of the other roles.
	At schema.Positions
	// Filtered holds the column of each of the builder's conditions.
	Filtered []int
	// Needs is the fewest fields that a row must have.
	Needs int
	// RequestLine is absent, or a column such as "GET /a HTTP/1.1". Its method and URL become two more
	// columns, from derivedAt on.
	RequestLine, derivedAt int
	rangeStart, rangeEnd   int
	// suspects are the columns that have yet to get their warning.
	suspects []suspect
	// splitsLists reports that the key's cells are lists as text, and reportedList that a remark says so.
	splitsLists, reportedList bool
	// isOneToOne reports that a row is one request, unless the format gives a list of keys.
	isOneToOne    bool
	sizes         sizeReader
	OperationName string
	// plainReads counts the rows if no column gives their operation.
	plainReads ops.Count
	times      timeReader
	ttlTicks   float64
	// costDelimiter decides what a comma or a point in a cost means.
	costDelimiter byte
	// trueIsMiss reports a column of hits with a name such as is_miss.
	trueIsMiss bool
	server     serverColumns
	// reportedBypass reports that a remark tells of the requests that nginx's cache never saw.
	reportedBypass bool
	// blocks is nil unless requests are split into blocks.
	blocks *blockCutter

	// action is that of the present row, and readsFirst reports that it stands for a read before its request.
	action     ops.Action
	readsFirst bool
	Request    builder.Request
	// Known may be set by a format before each row.
	Known  Known
	joined []byte
	listed [][]byte
}

// Place names the row that is being read, as in "line 7".
type Place struct {
	Unit   string
	Number func() int
}

func (p Place) String() string { return fmt.Sprint(p.Unit, " ", p.Number()) }

// RowError is the fault of one row, which may be skipped. Any other error ends the reading.
type RowError struct{ Cause error }

func (e RowError) Error() string { return e.Cause.Error() }

// Read adds the requests of a row. keys is nil, unless the format has a list in the key's column.
func (m *Reader) Read(fields, keys [][]byte) error {
	if m.RequestLine != schema.Absent && m.RequestLine < len(fields) {
		fields = m.derive(fields)
	}
	if len(fields) < m.Needs {
		return RowError{fmt.Errorf("the row has %d of the %d fields that it needs", len(fields), m.Needs)}
	}
	if m.At[schema.Operation] == schema.Absent {
		return m.readCounted(fields, keys, &m.plainReads)
	}
	return m.readCounted(fields, keys, m.B.Tally.Find(textfile.Cell(fields, m.At[schema.Operation]), m.OperationName))
}

// ReadAs is Read for a format that knows what the row does.
func (m *Reader) ReadAs(a ops.Action, fields [][]byte) error {
	if m.At[schema.Operation] == schema.Absent {
		return m.readCounted(fields, nil, &m.plainReads)
	}
	return m.readCounted(fields, nil, m.B.Tally.FindAs(fields[m.At[schema.Operation]], a))
}

func (m *Reader) readCounted(fields, keys [][]byte, count *ops.Count) error {
	if m.Filtered != nil && !m.passes(fields) {
		return m.leaveOut(fields, count.Action)
	}
	if len(m.suspects) > 0 {
		m.checkSuspects(fields)
	}
	if !m.setAction(count.Action) {
		count.Requests++
		return m.leaveOut(fields, count.Action)
	}
	if m.bypassesNginx(fields) {
		m.B.Reading.Filtered++
		return m.B.CountRow()
	}
	if m.isOneToOne && keys == nil {
		return m.readOne(fields, count)
	}
	times, keys, err := m.parse(fields, keys)
	if err != nil {
		return RowError{err}
	}
	count.Requests += times * int64(len(keys))
	return m.add(fields, keys, times)
}

// leaveOut counts a row that is no request. A write may still tell the size of the miss that it fills.
func (m *Reader) leaveOut(fields [][]byte, a ops.Action) error {
	m.B.Reading.Filtered++
	tellsSize := m.sizes.zeroIsMiss && a.Class() == ops.Write
	if m.sizes.fromValues {
		tellsSize = m.Known.SizeState != requests.SizeUnknown
	}
	if !tellsSize || m.splitsLists || m.blocks != nil {
		return m.B.CountRow()
	}
	r := &m.Request
	m.action = a
	*r = builder.Request{Operation: ops.LeftOut, Time: r.Time}
	key := fields[m.Key.Main]
	m.setKey(fields, key)
	lacksSize := m.parseSize(fields) != nil || r.SizeState != requests.SizeKnown && !m.sizes.fromValues
	if lacksSize || m.checkKey(fields, key) != nil {
		return m.B.CountRow()
	}
	if m.B.StoresTimes && m.At[schema.Time] != schema.Absent {
		_ = m.parseTime(fields) // The time of the last row will do.
	}
	m.B.HasExtras = true
	return m.B.Add(r)
}

// readOne is the short way for a row that is one request.
func (m *Reader) readOne(fields [][]byte, count *ops.Count) error {
	key := fields[m.Key.Main]
	m.setKey(fields, key)
	var err error
	// A number cannot be a broken key.
	if m.Request.Text != nil || len(key) == 0 {
		err = m.checkKey(fields, key)
	}
	if err == nil {
		err = m.parseValues(fields)
	}
	if err != nil {
		return RowError{err}
	}
	count.Requests++
	return m.addRequest()
}

func (m *Reader) addRequest() error {
	if !m.readsFirst {
		return m.B.Add(&m.Request)
	}
	read := m.Request
	read.Operation = ops.Read
	read.TTL = ops.Unstated
	if m.sizes.fromValues {
		read.SizeState = requests.SizeUnknown
	}
	if err := m.B.Add(&read); err != nil {
		return err
	}
	change := m.Request
	change.Status = nil
	change.Mark = requests.Updates
	return m.B.Add(&change)
}

// ReadOrSkip is Read for a format that can name a bad row by one number.
func (m *Reader) ReadOrSkip(fields, keys [][]byte, unit string, position int) error {
	err := m.Read(fields, keys)
	if fault, isRowError := err.(RowError); isRowError { //nolint:errorlint // It is never wrapped.
		return m.B.BadRow(unit, position, fault.Cause)
	}
	return err
}

// setAction sets the request's operation, and reports whether the row is kept.
func (m *Reader) setAction(a ops.Action) bool {
	m.action = a
	m.Request.Operation = ops.Read
	if m.B.Operations != builder.ApplyAll {
		return a.Reads || m.B.Operations == builder.AllAsRequests
	}
	changes := a.Change != ops.Other && (!a.Change.SetsDeadline() || m.B.ReadsTTLs())
	m.readsFirst = a.Reads && changes
	if changes {
		m.Request.Operation = a.Change
	}
	return a.Reads || changes
}

// parse fills in all of the request but its key. It returns the values of the key's main column, and how
// often each is asked for.
func (m *Reader) parse(fields, listed [][]byte) (times int64, keys [][]byte, err error) {
	keys, err = m.keysOf(fields, listed)
	if err != nil {
		return 0, nil, err
	}
	err = m.parseValues(fields)
	if err != nil {
		return 0, nil, err
	}
	times = 1
	if m.schema.Count != nil {
		times, err = m.schema.Count(fields)
	}
	switch {
	case err != nil:
	case times > MaxRepeats:
		err = fmt.Errorf("a count of %d is over the limit of %d", times, MaxRepeats)
	case m.blocks != nil && len(keys) != 1:
		err = errors.New("a list of keys cannot be split into blocks; leave out --block-size")
	case m.blocks != nil:
		err = m.cut(fields)
	}
	return times, keys, err
}

func (m *Reader) keysOf(fields, listed [][]byte) (keys [][]byte, err error) {
	keys = listed
	switch {
	case listed != nil:
		m.reportList()
	case m.splitsLists:
		keys, err = schema.SplitList(m.listed[:0], fields[m.Key.Main])
		m.listed = keys
	default:
		keys = fields[m.Key.Main : m.Key.Main+1]
	}
	if listed != nil || m.splitsLists {
		m.B.NoteList(keys, m.keyName)
	}
	for i := 0; i < len(keys) && err == nil; i++ {
		err = m.checkKey(fields, keys[i])
	}
	return keys, err
}

func (m *Reader) parseValues(fields [][]byte) (err error) {
	r := &m.Request
	if m.At[schema.Size] != schema.Absent {
		err = m.parseSize(fields)
	}
	if err == nil && m.At[schema.Time] != schema.Absent {
		err = m.parseTime(fields)
	}
	if err == nil && m.At[schema.TTL] != schema.Absent {
		err = m.parseTTL(textfile.Cell(fields, m.At[schema.TTL]))
	}
	if err == nil && m.At[schema.Cost] != schema.Absent {
		err = m.parseCost(textfile.Cell(fields, m.At[schema.Cost]))
	}
	r.Status, r.Mark = nil, 0
	if m.At[schema.Hit] != schema.Absent {
		m.parseStatus(fields)
	}
	if m.B.HasExtras {
		m.parseServerColumns(fields)
	}
	if m.At[schema.Type] != schema.Absent {
		r.Kind = m.B.Kind(fields[m.At[schema.Type]])
	}
	return err
}

func (m *Reader) setKey(fields [][]byte, main []byte) {
	if len(m.Key.Prefix) > 0 || m.Key.Query != schema.Absent {
		main = m.joinKey(fields, main)
	}
	m.Request.SetKey(main)
}

func (m *Reader) add(fields, keys [][]byte, times int64) error {
	perKey := times
	if m.blocks != nil {
		perKey *= int64(m.blocks.count)
	}
	if m.B.Length.OnlyCounts {
		m.B.Reading.SampledFrom += int(perKey) * len(keys)
		return m.B.ReportMemory()
	}
	if err := m.B.CountAhead(perKey); err != nil {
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
			if m.schema.Consecutive {
				m.Request.Number++
			}
		}
	}
	return nil
}

// passes reports whether a row meets every condition. It tries them all, so that each knows what it has met.
func (m *Reader) passes(fields [][]byte) bool {
	passed := true
	for i, c := range m.B.Conditions {
		if !c.Passes(textfile.Cell(fields, m.Filtered[i])) {
			passed = false
		}
	}
	return passed
}

func (m *Reader) derive(fields [][]byte) [][]byte {
	method, url := schema.SplitRequestLine(fields[m.RequestLine])
	return append(textfile.Padded(fields, m.derivedAt), method, url)
}

// AddFlush adds a row that deletes every object whose key starts with a prefix. That is empty, or is the quoted name
// of a database.
func (m *Reader) AddFlush(prefix []byte, fields [][]byte) error {
	flush := ops.Action{Change: ops.Flush}
	m.setAction(flush)
	if err := m.parseValues(fields); err != nil {
		return RowError{err}
	}
	m.Request.Text = prefix
	m.B.HasFlushes = true
	if m.At[schema.Operation] != schema.Absent {
		m.B.Tally.FindAs(fields[m.At[schema.Operation]], flush).Requests++
	}
	return m.B.Add(&m.Request)
}
