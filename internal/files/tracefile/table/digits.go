package table

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"strconv"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

const mostDigitFields = 8

// DigitRow holds the values of a row of whole numbers.
type DigitRow [mostDigitFields]uint64

// digitReader is the fast path for rows that hold nothing but whole numbers.
type digitReader struct {
	// suits reports that the table can take it.
	suits bool
	// needs is the fewest fields that a row must have.
	needs int
	// at holds the column of each role. An absent one reads the last value, which nothing uses.
	at [schema.RoleCount]uint8
	// operations holds the counts of the small numbers that stand for operations.
	operations *[256]*ops.Count
	values     DigitRow
}

func (t *Table) newDigitReader() digitReader {
	d := digitReader{needs: 1 + slices.Max(t.rows.Columns())}
	if t.CountDigits != nil {
		d.needs = t.UsualWidth
	}
	canCount := t.Count == nil || t.CountDigits != nil && t.b.KeysOnly()
	d.suits = t.Split == nil && t.Repair == nil && canCount && t.rows.IsPlain() && d.needs <= mostDigitFields
	for r, column := range t.rows.At {
		d.at[r] = uint8(column)
	}
	if t.rows.At[schema.Operation] != schema.Absent {
		d.operations = new([256]*ops.Count)
	}
	return d
}

func (d *digitReader) value(r schema.Role) uint64 { return d.values[d.at[r]%mostDigitFields] }

// readDigits stops at any other row, and near the end of the buffer, and leaves those to the general path.
func (t *Table) readDigits() (err error) {
	const longestRow = (mostDigitFields + 1) * 24
	b := t.b
	d := &t.digits
	r := &t.rows.Request
	text := t.lines.Buffered()
	r.SizeState = requests.SizeKnown
	keysOnly := b.KeysOnly()
	taken := 0
	rows := 0
	for err == nil && len(text)-taken >= longestRow {
		length := t.splitDigits(text[taken:taken+longestRow], &d.values)
		size := d.value(schema.Size)
		time := float64(d.value(schema.Time))
		if length == 0 || b.Sized && size > 1<<53 || t.Rising && time < t.latest {
			break
		}
		count := uint64(1)
		if t.CountDigits != nil {
			count = t.CountDigits(&d.values)
		}
		code := d.value(schema.Operation)
		if count == 0 || d.operations != nil && code >= uint64(len(d.operations)) {
			break
		}
		if d.operations != nil {
			if d.operations[code] == nil {
				d.operations[code] = b.Tally.Find(strconv.AppendUint(nil, code, 10), t.rows.OperationName)
			}
			d.operations[code].Requests++
		}
		taken += length
		rows++
		if keysOnly && count == 1 {
			err = b.AddKey(d.value(schema.ID))
			continue
		}
		if keysOnly {
			err = b.AddRun(d.value(schema.ID), count)
			continue
		}
		r.Number = d.value(schema.ID)
		r.Size = int64(size)
		r.Time = time
		t.latest = time
		err = b.Add(r)
	}
	t.lines.Skip(taken, rows)
	return err
}

// splitDigits returns the length of the row with its line ending, or 0 if it is not plain.
func (t *Table) splitDigits(text []byte, values *DigitRow) int {
	const mostDigits = 19
	at := 0
	for field := range min(t.UsualWidth, mostDigitFields) {
		start := at
		// The code of an operation is mostly one digit, which needs no arithmetic.
		if uint8(field) == t.digits.at[schema.Operation] && text[at+1] == t.Delimiter && textfile.IsDigit(text[at]) {
			values[field] = uint64(text[at] - '0')
			at += 2
			continue
		}
		value, digits := leadingDigits(binary.LittleEndian.Uint64(text[at:]))
		for at += digits; digits == 8 && at-start <= mostDigits; at += digits {
			var more uint64
			more, digits = leadingDigits(binary.LittleEndian.Uint64(text[at:]))
			value = value*powersOfTen[digits] + more
		}
		// A leading zero makes a key text.
		digits = at - start
		if digits == 0 || digits > mostDigits || text[start] == '0' && digits > 1 {
			return 0
		}
		values[field] = value
		if text[at] == '\n' && field+1 >= t.digits.needs {
			return at + 1
		}
		at++
		if text[at-1] != t.Delimiter {
			return 0
		}
	}
	return 0
}

var powersOfTen = [9]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}

// leadingDigits reads the digits at the start of eight bytes, all at once.
func leadingDigits(word uint64) (value uint64, digits int) {
	const each = 0x0101010101010101
	word ^= '0' * each
	// Adding 118 sets the top bit of a byte above 9. A carry spoils only later bytes.
	digits = bits.TrailingZeros64(((word+118*each)|word)&(0x80*each)) / 8
	word <<= 64 - 8*digits
	word = (word*10 + word>>8) & 0x00ff00ff00ff00ff
	word = (word*100 + word>>16) & 0x0000ffff0000ffff
	return (word*10000 + word>>32) & 0xffffffff, digits
}
