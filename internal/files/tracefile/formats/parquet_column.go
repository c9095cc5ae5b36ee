package formats

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/rowreader"
)

// parquetColumn gives a column's values as text, so that they are read like any other.
type parquetColumn struct {
	index int
	name  string
	// depth is 1 for a list, and more for lists of lists.
	depth    int
	unsigned bool
	// scale is the digits after the point, if isDecimal is set.
	isDecimal bool
	scale     int
	// ticksPerSecond is 0 unless the values are times.
	ticksPerSecond float64

	reader       parquet.ColumnChunkValueReader
	values, rest []parquet.Value
	text         []byte
	// number is what peekWholeNumber found.
	number int64
	// entries are those of a list. They are parts of text, as it was when each was added.
	entries [][]byte
}

var (
	// listSuffix is what writers put after the name of a list to name its entries.
	listSuffix  = regexp.MustCompile(`\.(list|bag|array)(\.(element|item|array|array_element))?$`)
	decimalType = regexp.MustCompile(`^DECIMAL\(\d+,\s*(\d{1,3})\)$`)
)

func newParquetColumn(index int, name string, leaf parquet.LeafColumn) *parquetColumn {
	c := &parquetColumn{index: index, name: name, depth: leaf.MaxRepetitionLevel}
	if c.depth > 0 {
		c.name = listSuffix.ReplaceAllString(c.name, "")
	}
	logicalType := leaf.Node.Type().String()
	c.unsigned = strings.HasPrefix(logicalType, "INT(") && strings.HasSuffix(logicalType, "false)")
	if parts := decimalType.FindStringSubmatch(logicalType); parts != nil {
		c.isDecimal = true
		c.scale, _ = strconv.Atoi(parts[1]) // The pattern admits only numbers.
	}
	units := map[string]float64{
		"MILLIS": 1e3, "MICROS": 1e6, "NANOS": 1e9, "DATE": 1.0 / textfile.SecondsPerDay, "INT96": 1,
	}
	for unit, ticks := range units {
		if strings.Contains(logicalType, unit) {
			c.ticksPerSecond = ticks
		}
	}
	return c
}

// open starts on a group of rows. The caller closes the reader.
func (c *parquetColumn) open(group parquet.RowGroup) {
	const valuesPerRead = 1024
	if c.values == nil {
		c.values = make([]parquet.Value, valuesPerRead)
	}
	c.reader = parquet.NewColumnChunkValueReader(group.ColumnChunks()[c.index])
	c.rest = nil
}

// first returns the text of a group's first rows, which is empty for what cannot be read.
func (c *parquetColumn) first(group parquet.RowGroup, rows int) []string {
	values := make([]string, rows)
	c.open(group)
	defer c.reader.Close()
	for i := range values {
		entries, err := c.nextList()
		if err != nil {
			break
		}
		values[i] = string(bytes.Join(entries, []byte(",")))
		if c.depth > 0 {
			values[i] = "[" + values[i] + "]"
		}
	}
	return values
}

// load makes sure that rest holds a value. It returns io.EOF after the last.
func (c *parquetColumn) load() error {
	if len(c.rest) > 0 {
		return nil
	}
	n, err := c.reader.ReadValues(c.values)
	c.rest = c.values[:n]
	if n > 0 {
		return nil
	}
	return cmp.Or(err, io.ErrUnexpectedEOF)
}

// next returns the value of the next row, valid until the next call.
func (c *parquetColumn) next() ([]byte, error) {
	if len(c.rest) == 0 {
		if err := c.load(); err != nil {
			return nil, err
		}
	}
	value := &c.rest[0]
	c.rest = c.rest[1:]
	if value.Kind() == parquet.ByteArray && !c.isDecimal {
		return value.ByteArray(), nil
	}
	c.text = c.appendText(c.text[:0], value)
	return c.text, nil
}

// peekWholeNumber reports that the next value is loaded, and is an integer from 0 to 2^53.
func (c *parquetColumn) peekWholeNumber() bool {
	if len(c.rest) == 0 || c.isDecimal || c.depth > 0 {
		return false
	}
	switch value := &c.rest[0]; value.Kind() {
	case parquet.Int32:
		c.number = int64(value.Int32())
	case parquet.Int64:
		c.number = value.Int64()
	default:
		return false
	}
	return c.number >= 0 && c.number <= 1<<53
}

// nextList is next for a list. An empty one is stored as a single null.
func (c *parquetColumn) nextList() ([][]byte, error) {
	c.text = c.text[:0]
	c.entries = c.entries[:0]
	for {
		err := c.load()
		if len(c.entries) > 0 && (errors.Is(err, io.EOF) || err == nil && c.rest[0].RepetitionLevel() == 0) {
			break
		}
		if err == nil && len(c.entries) > rowreader.MaxRepeats {
			err = errors.New("a list is too long")
		}
		if err != nil {
			return nil, err
		}
		start := len(c.text)
		c.text = c.appendText(c.text, &c.rest[0])
		c.entries = append(c.entries, c.text[start:])
		c.rest = c.rest[1:]
	}
	if len(c.text) == 0 {
		return c.entries[:0], nil
	}
	return c.entries, nil
}

func (c *parquetColumn) appendText(text []byte, v *parquet.Value) []byte {
	switch kind := v.Kind(); {
	case v.IsNull():
		return text
	case c.isDecimal:
		return c.appendDecimal(text, v)
	case kind == parquet.Int32 && c.unsigned:
		return strconv.AppendUint(text, uint64(v.Uint32()), 10)
	case kind == parquet.Int64 && c.unsigned:
		return strconv.AppendUint(text, v.Uint64(), 10)
	case kind == parquet.Int32:
		return strconv.AppendInt(text, int64(v.Int32()), 10)
	case kind == parquet.Int64:
		return strconv.AppendInt(text, v.Int64(), 10)
	case kind == parquet.Int96:
		return strconv.AppendFloat(text, sparkSeconds(v), 'f', -1, 64)
	case kind == parquet.Double:
		return strconv.AppendFloat(text, v.Double(), 'f', -1, 64)
	case kind == parquet.Float:
		return strconv.AppendFloat(text, float64(v.Float()), 'f', -1, 64)
	case kind == parquet.Boolean:
		return strconv.AppendBool(text, v.Boolean())
	}
	return v.AppendBytes(text)
}

// sparkSeconds reads Spark's timestamp: nanoseconds in the day, then the Julian day.
func sparkSeconds(v *parquet.Value) float64 {
	const unixEpoch = 2440588
	words := v.Int96()
	nanoseconds := math.Ldexp(float64(words[1]), 32) + float64(words[0])
	return (float64(words[2])-unixEpoch)*textfile.SecondsPerDay + nanoseconds/1e9
}

// appendDecimal writes a number that is stored as an integer, or as big-endian bytes in two's complement.
func (c *parquetColumn) appendDecimal(text []byte, v *parquet.Value) []byte {
	unscaled := new(big.Int)
	switch v.Kind() {
	case parquet.Int32:
		unscaled.SetInt64(int64(v.Int32()))
	case parquet.Int64:
		unscaled.SetInt64(v.Int64())
	default:
		stored := v.ByteArray()
		unscaled.SetBytes(stored)
		if len(stored) > 0 && stored[0] >= 0x80 {
			unscaled.Sub(unscaled, new(big.Int).Lsh(big.NewInt(1), uint(8*len(stored))))
		}
	}
	if c.scale == 0 {
		return unscaled.Append(text, 10)
	}
	one := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(c.scale)), nil)
	exact := new(big.Rat).SetFrac(unscaled, one).FloatString(c.scale)
	return append(text, strings.TrimSuffix(strings.TrimRight(exact, "0"), ".")...)
}
