package trace

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
)

// NextRequests returns, for each request, the position of the next one for the same
// object, or Len if there is none.
func (t *Trace) NextRequests() []uint32 {
	next, upcoming := make([]uint32, len(t.IDs())), slices.Repeat([]uint32{uint32(len(t.IDs()))}, t.Objects())
	for i, id := range slices.Backward(t.IDs()) {
		next[i], upcoming[id] = upcoming[id], uint32(i)
	}
	return next
}

var operationNames = [...]string{OpRead: "get", OpWrite: "set", OpDelete: "delete"}

// csvColumn is one that a trace may have after its time and its key.
type csvColumn struct {
	name       string
	isThere    bool
	appendCell func(line []byte, i int) []byte
}

func (t *Trace) csvColumns() []csvColumn {
	l := t.list()
	// Without the column stores, a write that follows a read could be folded into it again.
	hasStores := l.IsFolded && t.HasOperations() || l.HasMark(requests.Absent|requests.Rewrites)
	columns := []csvColumn{
		{"size", t.HasSizes(), func(line []byte, i int) []byte { return strconv.AppendInt(line, t.Size(i), 10) }},
		{"op", t.HasOperations(), func(line []byte, i int) []byte {
			return append(line, operationNames[t.Operation(i)]...)
		}},
		{"ttl", t.HasTTLs(), t.appendTTL},
		{"cost", t.HasCosts(), func(line []byte, i int) []byte {
			return strconv.AppendFloat(line, t.Cost(i), 'f', -1, 64)
		}},
		{"hit", l.HasMark(requests.LoggedHit | requests.LoggedMiss), t.appendHit},
		{requests.StoresColumn, hasStores, func(line []byte, i int) []byte {
			return append(line, l.Mark(i).Stores()...)
		}},
		{"key_bytes", t.hasOtherKeyLengths(), func(line []byte, i int) []byte {
			return strconv.AppendUint(line, uint64(l.KeyBytes[l.IDs[i]]), 10)
		}},
	}
	return slices.DeleteFunc(columns, func(c csvColumn) bool { return !c.isThere })
}

// hasOtherKeyLengths reports that some key is not as long on its server as it is in the trace.
func (t *Trace) hasOtherKeyLengths() bool {
	for id, length := range t.list().KeyBytes {
		if int(length) != len(t.Key(uint32(id))) {
			return true
		}
	}
	return false
}

func (t *Trace) appendHit(line []byte, i int) []byte {
	switch mark := t.list().Mark(i); {
	case mark.Has(requests.LoggedHit):
		return append(line, "hit"...)
	case mark.Has(requests.LoggedMiss):
		return append(line, "miss"...)
	}
	return append(line, '-')
}

// WriteCSV writes the columns time and id, and those that the trace has of size, op, ttl, cost, hit, stores and
// key_bytes. A key that a spreadsheet would run as a formula gets an apostrophe in front.
func (t *Trace) WriteCSV(w io.Writer) error {
	out := bufio.NewWriterSize(w, 1<<16)
	line := []byte("time,id")
	columns := t.csvColumns()
	for _, column := range columns {
		line = append(append(line, ','), column.name...)
	}
	for i, id := range t.IDs() {
		if _, err := out.Write(append(line, '\n')); err != nil {
			return err
		}
		if time := t.Time(i); time == float64(int64(time)) {
			line = strconv.AppendInt(line[:0], int64(time), 10)
		} else {
			line = strconv.AppendFloat(line[:0], time, 'f', -1, 64)
		}
		line = append(line, ',')
		if t.list().Keys == nil {
			line = strconv.AppendUint(line, uint64(id), 10)
		} else {
			line = appendKey(line, t.list().Keys[id])
		}
		for _, column := range columns {
			line = column.appendCell(append(line, ','), i)
		}
	}
	_, err := out.Write(append(line, '\n'))
	return errors.Join(err, out.Flush())
}

// appendTTL writes 0 for never, so a TTL that has run out already becomes the least that is not 0.
func (t *Trace) appendTTL(line []byte, i int) []byte {
	const instant = 1e-9
	ttl := t.TTL(i)
	// A read with 0 would take the TTL of its key's last write, which a fill need not share.
	if ttl == ops.Forever && t.list().IsFolded && t.Operation(i) == OpRead {
		return append(line, ops.NeverExpires...)
	}
	if ttl == ops.Forever {
		return append(line, '0')
	}
	return strconv.AppendFloat(line, max(ttl, instant), 'f', -1, 64)
}

// appendKey escapes apostrophes and backslashes too, so that two keys stay two.
func appendKey(line []byte, key string) []byte {
	if strings.ContainsFunc(key, func(r rune) bool { return r < ' ' || r == 0x7f || r == '\\' }) {
		key = strconv.Quote(key)
		key = key[1 : len(key)-1]
	}
	trimmed := textfile.Trim([]byte(key))
	if len(trimmed) > 0 && bytes.ContainsAny(trimmed[:1], "=+-@'") && !textfile.IsNumber(key) {
		key = "'" + key
	}
	if len(trimmed) != len(key) || strings.ContainsAny(key, `",;| `) {
		key = `"` + strings.ReplaceAll(key, `"`, `""`) + `"`
	}
	return append(line, key...)
}

// WriteOracleGeneral writes libCacheSim's binary format. Keys that are all numbers stay
// as they are, and others are numbered. Times that do not fit its 32 bits are counted
// from the first, in coarser units if need be.
func (t *Trace) WriteOracleGeneral(w io.Writer) error {
	if t.list().HighSizes != nil {
		return fmt.Errorf("a size is over oracleGeneral's limit of %d bytes; write CSV", uint32(math.MaxUint32))
	}
	if t.HasOperations() || t.HasTTLs() {
		return errors.New("oracleGeneral has no place for operations or TTLs; write CSV")
	}
	numbers := t.keyNumbers()
	origin := 0.0
	unit := 1.0
	if t.HasTimes() {
		first, last := slices.Min(t.list().Times), slices.Max(t.list().Times)
		if first < 0 || last > math.MaxUint32 {
			origin = first
		}
		for (last-origin)/unit > math.MaxUint32 {
			unit *= 1000
		}
	}
	out := bufio.NewWriterSize(w, 1<<16)
	for i, next := range t.NextRequests() {
		// Positions count from 1, and -1 is never.
		position := uint64(next) + 1
		if int(next) == len(t.IDs()) {
			position = math.MaxUint64
		}
		record := binary.LittleEndian.AppendUint32(out.AvailableBuffer(), uint32((t.Time(i)-origin)/unit))
		record = binary.LittleEndian.AppendUint64(record, numbers[t.IDs()[i]])
		record = binary.LittleEndian.AppendUint32(record, uint32(t.Size(i)))
		record = binary.LittleEndian.AppendUint64(record, position)
		if _, err := out.Write(record); err != nil {
			return err
		}
	}
	return out.Flush()
}

func (t *Trace) keyNumbers() []uint64 {
	numbers, numeric := make([]uint64, t.Objects()), t.list().Keys != nil
	for id := 0; numeric && id < t.Objects(); id++ {
		numbers[id], numeric = textfile.Uint([]byte(t.list().Keys[id]))
	}
	for id := 0; !numeric && id < t.Objects(); id++ {
		numbers[id] = uint64(id)
	}
	return numbers
}
