package trace

import (
	"math/bits"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

const mostDigitFields = 8

// readDigits is the fast path for rows that hold nothing but whole numbers. It stops at
// any other row, and near the end of the buffer, and leaves those to the general path.
func (t *table) readDigits(lines *textfile.Lines, b *builder) (err error) {
	const longestRow = (mostDigitFields + 1) * 24
	var values [mostDigitFields]uint64
	var r request
	text := lines.Buffered()
	taken := 0
	rows := 0
	for err == nil && len(text)-taken >= longestRow {
		length := t.splitDigits(text[taken:taken+longestRow], &values)
		// An absent column reads the last value, which nothing uses.
		size := values[t.at[roleSize]&(mostDigitFields-1)]
		r.number, r.time = values[t.at[roleID]&(mostDigitFields-1)], float64(values[t.at[roleTime]&(mostDigitFields-1)])
		r.size = int64(size)
		if length == 0 || b.sized && size > 1<<53 || t.rising && r.time < t.latest {
			break
		}
		taken = taken + length
		rows = rows + 1
		t.latest = r.time
		err = b.add(&r)
	}
	lines.Skip(taken, rows)
	return err
}

// splitDigits returns the length of the row with its line ending, or 0 if it is not plain.
func (t *table) splitDigits(text []byte, values *[mostDigitFields]uint64) int {
	const mostDigits = 19
	at := 0
	for field := range min(t.width, mostDigitFields) {
		start := at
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
		if text[at] == '\n' && field+1 >= t.needs {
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
