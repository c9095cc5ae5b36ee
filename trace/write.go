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

// WriteCSV writes the columns time, id and, if there are any, size, op and ttl. A key that a
// spreadsheet would run as a formula gets an apostrophe in front.
func (t *Trace) WriteCSV(w io.Writer) error {
	out := bufio.NewWriterSize(w, 1<<16)
	line := []byte("time,id")
	if t.HasSizes() {
		line = append(line, ",size"...)
	}
	if t.HasOperations() {
		line = append(line, ",op"...)
	}
	if t.HasTTLs() {
		line = append(line, ",ttl"...)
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
		if t.HasSizes() {
			line = strconv.AppendInt(append(line, ','), t.Size(i), 10)
		}
		if t.HasOperations() {
			line = append(append(line, ','), operationNames[t.Operation(i)]...)
		}
		if t.HasTTLs() {
			line = appendTTL(append(line, ','), t.TTL(i))
		}
	}
	_, err := out.Write(append(line, '\n'))
	return errors.Join(err, out.Flush())
}

// appendTTL writes 0 for never, so a TTL that has run out already becomes the least that is not 0.
func appendTTL(line []byte, ttl float64) []byte {
	const instant = 1e-9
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
