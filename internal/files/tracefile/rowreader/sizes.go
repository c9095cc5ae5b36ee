package rowreader

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// sizeReader reads a column of sizes.
type sizeReader struct {
	// unit is the bytes that 1 stands for.
	unit int64
	// keySize is absent, or a column that is added to the size.
	keySize int
	// zeroIsMiss reports a log of keys and values, in which a read that found nothing has a value of size 0.
	zeroIsMiss bool
	// fromValues reports that the format has measured the values, and says in Known what each size means.
	fromValues bool
}

func (m *Reader) bindSizes(chosen schema.Choice) {
	s := m.schema
	column := m.At[schema.Size]
	m.sizes = sizeReader{unit: 1, keySize: schema.Absent}
	if column == schema.Absent {
		return
	}
	m.sizes.fromValues = s.ValueSize != "" && s.Name(column) == s.ValueSize
	if m.sizes.fromValues {
		m.B.SizesFromValues = true
		m.B.HasUnknownSizes = true
		m.B.HasExtras = true
	}
	// A server's model charges for the key by itself.
	if s.KeySize != "" && chosen[schema.Size] == "" && m.B.Purpose.Server == "" {
		m.sizes.keySize = schema.FindName(s.Names, s.KeySize)
	}
	if m.sizes.keySize != schema.Absent {
		m.B.Remark("a size includes %s", s.KeySize)
	}
	m.sizes.unit = cmp.Or(m.B.SizeUnit, schema.UnitInName(s.Name(column)))
	if m.sizes.unit != 1 {
		m.B.Remark("a size counts %s", unitName(uint64(m.sizes.unit)))
	}
	m.sizes.zeroIsMiss = s.IsKeyValueLog(m.At)
}

// parseSize sets the request's size, and says whether the log knows it.
func (m *Reader) parseSize(fields [][]byte) (err error) {
	r := &m.Request
	field := textfile.Cell(fields, m.At[schema.Size])
	r.Size = 0
	r.SizeState = requests.SizeKnown
	if m.sizes.fromValues {
		size, _ := textfile.Uint(field) // It is blank if the row writes nothing.
		r.Size = int64(size)
		r.SizeState = m.Known.SizeState
		return nil
	}
	if len(field) > 0 || m.At[schema.Operation] == schema.Absent {
		r.Size, err = m.parseAmount(field)
	}
	if r.Size <= 0 || m.action.Change == ops.Modify {
		r.SizeState = m.stateOfSize(fields)
	}
	if m.B.Purpose.Server == builder.Nginx && r.SizeState == requests.SizeKnown && r.Operation == ops.Read {
		r.SizeState = m.stateForNginx(fields)
	}
	if r.SizeState != requests.SizeKnown {
		r.Size = max(r.Size, 0)
		m.B.HasExtras = true
	} else if m.action.Reads {
		m.B.HasSizedReads = true
	}
	if m.sizes.keySize != schema.Absent && err == nil {
		var more int64
		more, err = m.parseAmount(textfile.Cell(fields, m.sizes.keySize))
		r.Size += max(more, 0)
	}
	return err
}

// stateOfSize takes a row whose size is in doubt.
func (m *Reader) stateOfSize(fields [][]byte) requests.SizeState {
	a := m.action
	switch {
	case m.Request.Size < 0:
		m.B.HasUnknownSizes = true
		return requests.SizeUnknown
	case m.Request.Size > 0:
		// The size of an append is that of the added part.
		word := strings.ToLower(string(textfile.Cell(fields, m.At[schema.Operation])))
		if word == "append" || word == "prepend" {
			return requests.SizeMissed
		}
	case m.Request.Operation == ops.Delete || a.Change.Stores():
	case m.sizes.zeroIsMiss:
		return requests.SizeMissed
	case m.B.Operations == builder.ApplyAll:
		return requests.SizeBlank
	}
	return requests.SizeKnown
}

// sizeWithUnit matches a cell such as 1.5 MiB.
var sizeWithUnit = regexp.MustCompile(`^(\d[\d.,]*) ?([kKMGT]i?B|B)$`)

// parseAmount returns bytes, or -1 if the log says that they are unknown. The dash of web servers is 0.
func (m *Reader) parseAmount(field []byte) (int64, error) {
	unit := m.sizes.unit
	if count, isPlain := textfile.Uint(field); isPlain && unit == 1 && count <= requests.MaxSize {
		return int64(count), nil
	}
	if string(field) == "-" {
		return 0, nil
	}
	digits := field
	if parts := sizeWithUnit.FindSubmatch(field); parts != nil {
		digits = parts[1]
		unit, _ = textfile.ByteUnit(string(parts[2])) // The pattern admits only known ones.
	}
	amount, err := textfile.Number(digits, m.schema.Delimiter)
	bytes := amount * float64(unit)
	switch {
	case err != nil:
		return 0, fmt.Errorf("size %w", err)
	case amount == -1:
		return -1, nil
	case bytes < 0 || bytes >= requests.MaxSize:
		return 0, fmt.Errorf("size %q is not a whole number from 0 to 2^53", textfile.Excerpt(field))
	case unit == 1 && bytes != math.Trunc(bytes):
		return 0, fmt.Errorf("size %q is not a whole number of bytes (if the sizes have a unit, "+
			"give it, as in --size-unit 1KiB)", textfile.Excerpt(field))
	}
	return int64(math.Round(bytes)), nil
}
