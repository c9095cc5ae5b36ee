package formats

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/files/tracefile/rowreader"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// maxParquetStream bounds a Parquet file that must be held in memory, as its index
// is at its end.
const maxParquetStream = 1 << 30

var parquetFormat = format{name: "parquet", binary: true, detect: parquetMagic, read: readParquet}

func parquetMagic(s *table.Source) bool { return bytes.HasPrefix(s.Head(), []byte("PAR1\x15")) }

func damagedParquet(cause any) error {
	return fmt.Errorf("the Parquet data is cut off or damaged (%v); copy or download the file again", cause)
}

func openParquet(s *table.Source) (*parquet.File, error) {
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

func readParquet(s *table.Source, b *builder.Builder) (err error) {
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
	p := newParquetReader(file, s.Partition)
	place := rowreader.Place{Unit: "row", Number: func() int { return p.row }}
	rows, err := rowreader.New(b, p.schema(), s.Columns, place)
	if err != nil {
		return err
	}
	if err := b.CheckRows(file.NumRows()); err != nil {
		return err
	}
	return p.read(rows)
}

// parquetReader gives a file's rows as text. The columns of its partition come after its own.
type parquetReader struct {
	file      *parquet.File
	columns   []*parquetColumn
	partition []textfile.Partition
	// row is the number of the present one, from 1.
	row int
}

func newParquetReader(file *parquet.File, partition []textfile.Partition) *parquetReader {
	p := &parquetReader{file: file}
	for index, path := range file.Schema().Columns() {
		leaf, _ := file.Schema().Lookup(path...)
		p.columns = append(p.columns, newParquetColumn(index, strings.Join(path, "."), leaf))
	}
	for _, part := range partition {
		if !slices.ContainsFunc(p.columns, func(c *parquetColumn) bool { return c.name == part.Column }) {
			p.partition = append(p.partition, part)
		}
	}
	return p
}

func (p *parquetReader) schema() schema.Schema {
	s := schema.Schema{Delimiter: ','}
	for _, c := range p.columns {
		s.Names = append(s.Names, c.name)
	}
	for _, part := range p.partition {
		s.Names = append(s.Names, part.Column)
	}
	s.Width = len(s.Names)
	s.TicksPerSecond = func(column int) float64 {
		if column >= len(p.columns) {
			return 0
		}
		return p.columns[column].ticksPerSecond
	}
	samples := map[int][]string{}
	s.Sample = func(column int) []string {
		if samples[column] == nil {
			samples[column] = p.sample(column)
		}
		return samples[column]
	}
	return s
}

// sample returns a column's first values. It leaves any damage to the reading proper.
func (p *parquetReader) sample(column int) []string {
	values := []string{}
	for _, group := range p.file.RowGroups() {
		rows := int(min(group.NumRows(), int64(schema.EvidenceRows-len(values))))
		switch {
		case rows <= 0:
		case column >= len(p.columns):
			values = append(values, slices.Repeat([]string{p.partition[column-len(p.columns)].Value}, rows)...)
		default:
			values = append(values, p.columns[column].first(group, rows)...)
		}
	}
	return values
}

func (p *parquetReader) read(rows *rowreader.Reader) error {
	var used []*parquetColumn
	for _, column := range rows.Columns() {
		if column >= len(p.columns) {
			continue
		}
		c := p.columns[column]
		if c.depth > 0 && rows.IsOptional(column) {
			continue
		}
		if c.depth > 1 || c.depth == 1 && column != rows.Key.Main {
			return fmt.Errorf("column %s holds lists, and only the key may be one; choose another with --columns",
				c.name)
		}
		used = append(used, c)
	}
	fields := make([][]byte, len(p.columns))
	for _, part := range p.partition {
		fields = append(fields, []byte(part.Value))
	}
	for _, group := range p.file.RowGroups() {
		if err := p.readGroup(rows, group, used, fields); err != nil {
			return err
		}
	}
	return nil
}

func (p *parquetReader) readGroup(
	rows *rowreader.Reader, group parquet.RowGroup, used []*parquetColumn, fields [][]byte,
) error {
	for _, c := range used {
		c.open(group)
		defer c.reader.Close()
	}
	mayBeWhole := rows.IsPlain() && rows.At[schema.Operation] == schema.Absent &&
		slices.Max(rows.Columns()) < len(p.columns)
	for range group.NumRows() {
		p.row++
		if mayBeWhole && takeWholeNumbers(used) {
			if err := p.addWholeNumbers(rows); err != nil {
				return err
			}
			continue
		}
		var keys [][]byte
		for _, c := range used {
			var err error
			if c.depth == 0 {
				fields[c.index], err = c.next()
			} else {
				keys, err = c.nextList()
			}
			if err != nil {
				return fmt.Errorf("row %d: %w", p.row, damagedParquet(err))
			}
		}
		if err := rows.ReadOrSkip(fields, keys, "row", p.row); err != nil {
			return err
		}
	}
	return nil
}

// takeWholeNumbers is the fast path, which spares a row the trip through text. It reports false, and takes
// nothing, unless every column has a whole number next.
func takeWholeNumbers(columns []*parquetColumn) bool {
	for _, c := range columns {
		if !c.peekWholeNumber() {
			return false
		}
	}
	for _, c := range columns {
		c.rest = c.rest[1:]
	}
	return true
}

func (p *parquetReader) addWholeNumbers(rows *rowreader.Reader) error {
	r := &rows.Request
	r.Text = nil
	r.SizeState = requests.SizeKnown
	r.Number = uint64(p.columns[rows.Key.Main].number)
	if rows.At[schema.Size] != schema.Absent {
		r.Size = p.columns[rows.At[schema.Size]].number
	}
	if rows.At[schema.Time] != schema.Absent {
		r.Time = float64(p.columns[rows.At[schema.Time]].number)
	}
	return rows.B.Add(r)
}
