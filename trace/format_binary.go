package trace

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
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
	decode    func(record []byte, r *request)
}

func (f records) format(name string, detect func(head []byte) bool) format {
	named := format{name: name, binary: true, read: f.read}
	if detect != nil {
		named.detect = func(s *source) bool { return len(s.Head()) >= f.width && detect(s.Head()) }
	}
	return named
}

// recordFields are the roles that a record may have, in the order of records.columns.
var recordFields = []role{roleID, roleSize, roleTime, roleOperation}

// schema lets records be read as rows, for the options that need that.
func (f records) schema(head []byte) schema {
	s := schema{names: f.columns, width: len(f.columns), complete: true, ticksPerSecond: inUnit(1), delimiter: ','}
	s.inSectors = f.inSectors
	for i, name := range f.columns {
		s.usual[recordFields[i]] = name
	}
	var rows [][]string
	var row recordRow
	for ; len(head) >= f.width && len(rows) < evidenceRows; head = head[f.width:] {
		rows = append(rows, namesOf(f.spell(head, &row)))
	}
	s.sample = sampleOf(rows)
	return s
}

// recordRow is a record as text.
type recordRow [4][]byte

func (f records) spell(record []byte, row *recordRow) [][]byte {
	var r request
	f.decode(record, &r)
	row[0] = strconv.AppendUint(row[0][:0], r.number, 10)
	row[1] = strconv.AppendInt(row[1][:0], r.size, 10)
	row[2] = strconv.AppendFloat(row[2][:0], r.time, 'f', -1, 64)
	if f.commandAt != 0 {
		row[3] = hex.AppendEncode(row[3][:0], record[f.commandAt:][:1])
	}
	return row[:len(f.columns)]
}

func (f records) read(s *source, b *builder) error {
	const recordsPerRead = 4096
	rows, err := b.newRowReader(f.schema(s.Head()), s.columns, func() string { return "a record" })
	if err != nil {
		return err
	}
	for r, column := range rows.at {
		if column != absent && column != slices.Index(recordFields, role(r)) || len(rows.key.prefix) > 0 {
			return errors.New("--columns cannot move the fields of a binary format; " +
				"it can only set size=none or time=none")
		}
	}
	b.expect(int(s.Size) / f.width)
	buffer, offset := make([]byte, recordsPerRead*f.width), 0
	for {
		n, readErr := io.ReadFull(s, buffer)
		if b.shapesRows() {
			err = f.readRows(rows, buffer[:n], offset)
		} else {
			err = f.addAll(rows, buffer[:n])
		}
		if err != nil {
			return err
		}
		offset += n - n%f.width
		switch {
		case readErr == nil:
		case !errors.Is(readErr, io.EOF) && !errors.Is(readErr, io.ErrUnexpectedEOF):
			return fmt.Errorf("offset %d: %w", offset, readErr)
		case n%f.width != 0:
			return b.bad(
				"offset",
				offset,
				fmt.Errorf(
					"the last record has %d of its %d bytes, so the file is cut off or in another format",
					n%f.width,
					f.width,
				),
			)
		default:
			return nil
		}
	}
}

// addAll is the fast path, which takes each record as a request.
func (f records) addAll(rows *rowReader, block []byte) error {
	b := rows.b
	var r request
	var commands [256]int64
	var err error
	for ; len(block) >= f.width && err == nil; block = block[f.width:] {
		f.decode(block, &r)
		if f.commandAt != 0 {
			commands[block[f.commandAt]]++
		}
		err = b.add(&r)
	}
	for command, count := range commands {
		if count > 0 && rows.at[roleOperation] != absent {
			b.operations.find(hex.AppendEncode(nil, []byte{byte(command)}), "").requests += count
		}
	}
	return err
}

func (f records) readRows(rows *rowReader, block []byte, offset int) error {
	var row recordRow
	for at := 0; at+f.width <= len(block); at += f.width {
		if err := rows.readOrSkip(f.spell(block[at:], &row), nil, "offset", offset+at); err != nil {
			return err
		}
	}
	return nil
}

func rawKeys(name string, width int, order binary.ByteOrder) format {
	return records{width: width, columns: []string{"key"}, decode: func(record []byte, r *request) {
		if width == 4 {
			r.number = uint64(order.Uint32(record))
		} else {
			r.number = order.Uint64(record)
		}
	}}.format(name, nil)
}

const oracleWidth = 24

// oracleFormat is libCacheSim's oracleGeneral. Its next accesses serve only to
// recognise it: they are wrong once a file has been cut or sampled.
var oracleFormat = records{
	width:   oracleWidth,
	columns: []string{"id", "size", "time"},
	decode: func(record []byte, r *request) {
		r.time = float64(le.Uint32(record))
		r.number = le.Uint64(record[4:])
		r.size = int64(le.Uint32(record[12:]))
	},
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

const vscsiWidth = 32

// vscsiFormat is version 1 of VMware's vscsiStats trace.
var vscsiFormat = records{
	width:     vscsiWidth,
	columns:   []string{"block", "length", "microseconds", "command"},
	commandAt: 12,
	inSectors: true,
	decode: func(record []byte, r *request) {
		r.size = int64(le.Uint32(record[4:]))
		r.number = le.Uint64(record[16:])
		r.time = float64(le.Uint64(record[24:])) / 1e6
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
