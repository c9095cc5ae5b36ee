package trace

import (
	"math/bits"
	"slices"
	"strconv"
)

const mostDigitFields = 8

// digitRow holds the values of a row of whole numbers.
type digitRow [mostDigitFields]uint64

// digitReader is the fast path for rows that hold nothing but whole numbers.
type digitReader struct {
	// suits reports that the table can take it.
	suits bool
	// needs is the fewest fields that a row must have.
	needs int
	// at holds the column of each role. An absent one reads the last value, which nothing uses.
	at [roleCount]uint8
	// operations holds the counts of the small numbers that stand for operations.
	operations *[256]*operationCount
	values     digitRow
}

func (t *table) newDigitReader() digitReader {
	d := digitReader{needs: 1 + slices.Max(t.rows.columns())}
	if t.countDigits != nil {
		d.needs = t.usualWidth
	}
	canCount := t.count == nil || t.countDigits != nil && t.b.keysOnly()
	d.suits = t.split == nil && t.mend == nil && canCount && t.rows.isPlain() && d.needs <= mostDigitFields
	for r, column := range t.rows.at {
		d.at[r] = uint8(column)
	}
	if t.rows.at[roleOperation] != absent {
		d.operations = new([256]*operationCount)
	}
	return d
}

func (d *digitReader) value(r role) uint64 { return d.values[d.at[r]%mostDigitFields] }

// readDigits stops at any other row, and near the end of the buffer, and leaves those to the general path.
func (t *table) readDigits() (err error) {
	const longestRow = (mostDigitFields + 1) * 24
	b := t.b
	d := &t.digits
	r := &t.rows.request
	text := t.lines.Buffered()
	r.sizeState = sizeKnown
	keysOnly := b.keysOnly()
	taken := 0
	rows := 0
	for err == nil && len(text)-taken >= longestRow {
		length := t.splitDigits(text[taken:taken+longestRow], &d.values)
		size := d.value(roleSize)
		time := float64(d.value(roleTime))
		if length == 0 || b.sized && size > 1<<53 || t.rising && time < t.latest {
			break
		}
		count := uint64(1)
		if t.countDigits != nil {
			count = t.countDigits(&d.values)
		}
		code := d.value(roleOperation)
		if count == 0 || d.operations != nil && code >= uint64(len(d.operations)) {
			break
		}
		if d.operations != nil {
			if d.operations[code] == nil {
				d.operations[code] = b.operations.find(strconv.AppendUint(nil, code, 10), t.rows.operationName)
			}
			d.operations[code].requests++
		}
		taken += length
		rows++
		if keysOnly && count == 1 {
			err = b.addKey(d.value(roleID))
			continue
		}
		if keysOnly {
			err = b.addRun(d.value(roleID), count)
			continue
		}
		r.number = d.value(roleID)
		r.size = int64(size)
		r.time = time
		t.latest = time
		err = b.add(r)
	}
	t.lines.Skip(taken, rows)
	return err
}

// splitDigits returns the length of the row with its line ending, or 0 if it is not plain.
func (t *table) splitDigits(text []byte, values *digitRow) int {
	const mostDigits = 19
	at := 0
	for field := range min(t.usualWidth, mostDigitFields) {
		start := at
		// The code of an operation is mostly one digit, which needs no arithmetic.
		if uint8(field) == t.digits.at[roleOperation] && text[at+1] == t.delimiter && isDigit(text[at]) {
			values[field] = uint64(text[at] - '0')
			at += 2
			continue
		}
		value, digits := leadingDigits(le.Uint64(text[at:]))
		for at += digits; digits == 8 && at-start <= mostDigits; at += digits {
			var more uint64
			more, digits = leadingDigits(le.Uint64(text[at:]))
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
		if text[at-1] != t.delimiter {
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
