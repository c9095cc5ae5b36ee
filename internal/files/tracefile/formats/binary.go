package formats

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/rowreader"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

var le = binary.LittleEndian

// records is a format of fixed-size binary records.
type records struct {
	width int
	// columns names the key, the size, the time and the operation, as far as there are any.
	columns []string
	// commandAt, unless 0, is the offset of a SCSI command.
	commandAt int
	// inSectors reports that the key is a sector of a disk.
	inSectors bool
	// decode fills a batch from the first records of a block.
	decode func(block []byte, into builder.Batch)
}

func (f records) format(name string, detect func(head []byte) bool) format {
	named := format{name: name, binary: true, read: f.read}
	if detect != nil {
		named.detect = func(s *table.Source) bool { return len(s.Head()) >= f.width && detect(s.Head()) }
	}
	return named
}

// recordFields are the roles that a record may have, in the order of records.columns.
var recordFields = []schema.Role{schema.ID, schema.Size, schema.Time, schema.Operation}

// schema lets records be read as rows, for the options that need that.
func (f records) schema(head []byte) schema.Schema {
	s := schema.Schema{Names: f.columns, Width: len(f.columns), Complete: true, InSectors: f.inSectors, Delimiter: ','}
	s.TicksPerSecond = schema.InUnit(1)
	for i, name := range f.columns {
		s.Usual[recordFields[i]] = name
	}
	var rows [][]string
	row := newRecordRow()
	for ; len(head) >= f.width && len(rows) < schema.EvidenceRows; head = head[f.width:] {
		rows = append(rows, textfile.Names(f.spell(head, row)))
	}
	s.Sample = schema.SampleOf(rows)
	return s
}

// recordRow is a record as text.
type recordRow struct {
	values builder.Batch
	cells  [4][]byte
}

func newRecordRow() *recordRow { return &recordRow{values: builder.NewBatch(1)} }

func (f records) spell(record []byte, row *recordRow) [][]byte {
	f.decode(record, row.values)
	cells := &row.cells
	cells[0] = strconv.AppendUint(cells[0][:0], row.values.Keys[0], 10)
	cells[1] = strconv.AppendUint(cells[1][:0], uint64(row.values.Sizes[0]), 10)
	cells[2] = strconv.AppendFloat(cells[2][:0], row.values.Times[0], 'f', -1, 64)
	if f.commandAt != 0 {
		cells[3] = hex.AppendEncode(cells[3][:0], record[f.commandAt:][:1])
	}
	return cells[:len(f.columns)]
}

func (f records) read(s *table.Source, b *builder.Builder) error {
	place := rowreader.Place{Unit: "record", Number: func() int { return int(b.RowsSeen) + 1 }}
	rows, err := rowreader.New(b, f.schema(s.Head()), s.Columns, place)
	if err != nil {
		return err
	}
	for r, column := range rows.At {
		if column != schema.Absent && column != slices.Index(recordFields, schema.Role(r)) || len(rows.Key.Prefix) > 0 {
			return errors.New("--columns cannot move the fields of a binary format; " +
				"it can only set size=none or time=none")
		}
	}
	if err := b.CheckRows(s.Size / int64(f.width)); err != nil {
		return err
	}
	b.Expect(int(s.Size) / f.width)
	decoded := builder.NewBatch(builder.KeyBatch)
	blockBytes := s.Reader.Size() / f.width * f.width
	offset := 0
	for {
		// The records are decoded in the reader's own buffer, which saves a copy.
		block, readErr := s.Peek(blockBytes)
		n := len(block)
		if b.ShapesRows() {
			err = f.readRows(rows, block, offset)
		} else {
			err = f.addAll(rows, block, decoded)
		}
		if err != nil {
			return err
		}
		_, _ = s.Discard(n) // What was peeked at can always be discarded.
		offset += n - n%f.width
		switch {
		case readErr == nil:
		case !errors.Is(readErr, io.EOF):
			return fmt.Errorf("offset %d: %w", offset, readErr)
		case n%f.width != 0:
			cutOff := fmt.Errorf("the last record has %d of its %d bytes, so the file is cut off or in another format",
				n%f.width, f.width)
			return b.BadRow("offset", offset, cutOff)
		default:
			return nil
		}
	}
}

// addAll is the fast path, which takes each record as a request.
func (f records) addAll(rows *rowreader.Reader, block []byte, decoded builder.Batch) error {
	b := rows.B
	var commands [256]int64
	var err error
	for len(block) >= f.width && err == nil {
		count := min(len(block)/f.width, len(decoded.Keys))
		f.decode(block, decoded.First(count))
		seen := b.RowsSeen
		err = b.AddBatch(decoded.First(count))
		if f.commandAt != 0 {
			// A limit may have ended the reading within the batch.
			for i := range int(b.RowsSeen - seen) {
				commands[block[i*f.width+f.commandAt]]++
			}
		}
		block = block[count*f.width:]
	}
	for command, count := range commands {
		if count > 0 && rows.At[schema.Operation] != schema.Absent {
			b.Tally.Find(hex.AppendEncode(nil, []byte{byte(command)}), "").Requests += count
		}
	}
	return err
}

func (f records) readRows(rows *rowreader.Reader, block []byte, offset int) error {
	row := newRecordRow()
	for at := 0; at+f.width <= len(block); at += f.width {
		if err := rows.ReadOrSkip(f.spell(block[at:], row), nil, "offset", offset+at); err != nil {
			return err
		}
	}
	return nil
}

func rawKeys(name string, width int, order binary.ByteOrder) format {
	return records{width: width, columns: []string{"key"}, decode: func(block []byte, into builder.Batch) {
		for i := range into.Keys {
			if width == 4 {
				into.Keys[i] = uint64(order.Uint32(block[i*width:]))
			} else {
				into.Keys[i] = order.Uint64(block[i*width:])
			}
		}
	}}.format(name, nil)
}

const oracleWidth = 24

// oracleFormat is libCacheSim's oracleGeneral. Its next accesses serve only to
// recognise it: they are wrong once a file has been cut or sampled.
var oracleFormat = records{
	width:   oracleWidth,
	columns: []string{"id", "size", "time"},
	decode:  decodeOracle,
}.format("oracleGeneral", func(head []byte) bool {
	n := len(head) / oracleWidth
	doubtful := 0
	unknown := 0
	empty := 0
	for i := range n {
		record := head[i*oracleWidth:]
		next := int64(le.Uint64(record[16:]))
		switch {
		case next == -1 || next == -2 || next == math.MaxInt64:
		case next == 0:
			unknown++
		case next <= int64(i) || next > 1<<36:
			return false
		}
		if le.Uint32(record[12:]) == 0 {
			empty++
		}
		if i > 0 && le.Uint32(record) < le.Uint32(head[(i-1)*oracleWidth:]) {
			doubtful++
		}
	}
	return 4*doubtful <= n && 4*empty <= 3*n && (unknown == 0 || unknown == n)
})

func decodeOracle(block []byte, into builder.Batch) {
	// Slices of one known length stay in registers, and spare the loop its bounds checks.
	keys := into.Keys
	sizes := into.Sizes[:len(keys)]
	times := into.Times[:len(keys)]
	for i := 0; i < len(keys) && len(block) >= oracleWidth; i++ {
		times[i] = float64(le.Uint32(block))
		keys[i] = le.Uint64(block[4:])
		sizes[i] = le.Uint32(block[12:])
		block = block[oracleWidth:]
	}
}

const vscsiWidth = 32

// vscsiFormat is version 1 of VMware's vscsiStats trace.
var vscsiFormat = records{
	width:     vscsiWidth,
	columns:   []string{"block", "length", "microseconds", "command"},
	commandAt: 12,
	inSectors: true,
	decode: func(block []byte, into builder.Batch) {
		for i := range into.Keys {
			record := block[i*vscsiWidth:][:vscsiWidth]
			into.Sizes[i] = le.Uint32(record[4:])
			into.Keys[i] = le.Uint64(record[16:])
			into.Times[i] = float64(le.Uint64(record[24:])) / 1e6
		}
	},
}.format("vscsi", func(head []byte) bool {
	const version1 = 0x100
	for ; len(head) >= vscsiWidth; head = head[vscsiWidth:] {
		if le.Uint16(head[14:]) != version1 || head[13] != 0 {
			return false
		}
	}
	return true
})
