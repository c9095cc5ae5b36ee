package trace

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// maxParquetStream bounds a Parquet file that must be held in memory, as its index
// is at its end.
const maxParquetStream = 1 << 30

var parquetFormat = format{name: "parquet", binary: true, detect: parquetMagic, read: readParquet}

func parquetMagic(s *source) bool { return bytes.HasPrefix(s.Head(), []byte("PAR1\x15")) }

func damagedParquet(cause any) error {
	return fmt.Errorf("the Parquet data is cut off or damaged (%v); copy or download the file again", cause)
}

func openParquet(s *source) (*parquet.File, error) {
	var content io.ReaderAt = s.Plain
	size := s.Size
	if s.Plain == nil {
		all, err := io.ReadAll(io.LimitReader(s, maxParquetStream+1))
		if err == nil && len(all) > maxParquetStream {
			err = fmt.Errorf("piped or compressed Parquet is over the limit of %d GiB; save it as a plain file",
				maxParquetStream>>30)
		}
		content, size = bytes.NewReader(all), int64(len(all))
		if err != nil {
			return nil, err
		}
	}
	var tail [8]byte
	_, err := content.ReadAt(tail[:], max(0, size-8))
	if err != nil || string(tail[4:]) != "PAR1" || int64(le.Uint32(tail[:])) > size {
		return nil, damagedParquet(fmt.Sprint("no index ends at offset ", size))
	}
	file, err := parquet.OpenFile(content, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, damagedParquet(err)
	}
	return file, nil
}

func readParquet(s *source, b *builder) (err error) {
	defer func() {
		// The library can panic on a damaged file.
		if cause := recover(); cause != nil {
			err = damagedParquet(cause)
		}
	}()
	file, err := openParquet(s)
	if err != nil {
		return err
	}
	var names []string
	for _, path := range file.Schema().Columns() {
		names = append(names, strings.Join(path, "."))
	}
	at, err := s.columns.locate(names, noPositions)
	if err != nil {
		return err
	}
	var columns [roleCount]*parquetColumn
	for role, i := range at {
		if i >= len(names) {
			return fmt.Errorf("--columns: there is no column %d; the columns are %s", i+1, listNames(names))
		} else if i != absent {
			leaf, _ := file.Schema().Lookup(file.Schema().Columns()[i]...)
			columns[role] = newParquetColumn(i, leaf.Node.Type().String())
			if leaf.MaxRepetitionLevel > 0 {
				return fmt.Errorf("column %s holds lists; write one request in each row", names[i])
			}
		}
	}
	b.use(at, names)
	row := 0
	for _, group := range file.RowGroups() {
		if err := readRowGroup(b, group, columns, &row); err != nil {
			return err
		}
	}
	return nil
}

func readRowGroup(b *builder, group parquet.RowGroup, columns [roleCount]*parquetColumn, row *int) error {
	for _, c := range columns {
		if c != nil {
			c.reader, c.rest = parquet.NewColumnChunkValueReader(group.ColumnChunks()[c.index]), nil
			defer c.reader.Close()
		}
	}
	clock, _ := textfile.NewClock(nil, ',')
	var r request
	for range group.NumRows() {
		var fields [roleCount][]byte
		var err, fault error
		for role, c := range columns {
			if c == nil {
				continue
			}
			fields[role], err = c.next()
			if err != nil {
				return fmt.Errorf("row %d: %w", *row+1, damagedParquet(err))
			} else if len(fields[role]) == 0 {
				fault = fmt.Errorf("the %s is empty", roleNames[role])
			}
		}
		*row++
		if fault == nil {
			r.setKey(fields[roleID])
			fault = b.fill(&r, fields, clock, ',')
		}
		if fault != nil {
			err = b.bad("row", *row, fault)
		} else {
			r.time /= columns[roleTime].perSecond()
			err = b.add(&r)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// parquetColumn gives a column's values as text, so that they are read like any other.
type parquetColumn struct {
	index        int
	logicalType  string
	unsigned     bool
	ticks        float64
	reader       parquet.ColumnChunkValueReader
	values, rest []parquet.Value
	text         []byte
}

func newParquetColumn(index int, logicalType string) *parquetColumn {
	c := &parquetColumn{index: index, logicalType: logicalType, values: make([]parquet.Value, 1024), ticks: 1}
	c.unsigned = strings.HasPrefix(logicalType, "INT(") && strings.HasSuffix(logicalType, "false)")
	for unit, ticks := range map[string]float64{"MILLIS": 1e3, "MICROS": 1e6, "NANOS": 1e9, "DATE": 1.0 / 86400} {
		if strings.Contains(logicalType, unit) {
			c.ticks = ticks
		}
	}
	return c
}

func (c *parquetColumn) perSecond() float64 {
	if c == nil {
		return 1
	}
	return c.ticks
}

func (c *parquetColumn) next() ([]byte, error) {
	if len(c.rest) == 0 {
		n, err := c.reader.ReadValues(c.values)
		c.rest = c.values[:n]
		if n == 0 {
			return nil, errors.Join(err, io.ErrUnexpectedEOF)
		}
	}
	v := c.rest[0]
	c.rest, c.text = c.rest[1:], c.text[:0]
	switch kind := v.Kind(); {
	case v.IsNull():
	case strings.HasPrefix(c.logicalType, "DECIMAL") && !strings.HasSuffix(c.logicalType, ",0)"):
		return nil, errors.New("decimal fractions are not read")
	case kind == parquet.Int32 && c.unsigned:
		c.text = strconv.AppendUint(c.text, uint64(v.Uint32()), 10)
	case kind == parquet.Int64 && c.unsigned:
		c.text = strconv.AppendUint(c.text, v.Uint64(), 10)
	case kind == parquet.Int32:
		c.text = strconv.AppendInt(c.text, int64(v.Int32()), 10)
	case kind == parquet.Int64:
		c.text = strconv.AppendInt(c.text, v.Int64(), 10)
	case kind == parquet.Int96:
		// Spark's timestamp: nanoseconds in the day, then the Julian day.
		const unixEpoch = 2440588
		words := v.Int96()
		c.text = strconv.AppendFloat(
			c.text,
			(float64(words[2])-unixEpoch)*86400+(math.Ldexp(float64(words[1]), 32)+float64(words[0]))/1e9,
			'f',
			-1,
			64,
		)
	case kind == parquet.Double:
		c.text = strconv.AppendFloat(c.text, v.Double(), 'f', -1, 64)
	case kind == parquet.Float:
		c.text = strconv.AppendFloat(c.text, float64(v.Float()), 'f', -1, 64)
	default:
		c.text = v.AppendBytes(c.text)
	}
	return c.text, nil
}
