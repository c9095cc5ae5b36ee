package trace

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

var le = binary.LittleEndian

// records is a format of fixed-size binary records.
type records struct {
	width int
	// columns names the key, the size and the time, as far as there are any.
	columns []string
	decode  func(record []byte, r *request)
}

func (f records) format(name string, detect func(head []byte) bool) format {
	named := format{name: name, binary: true, read: f.read}
	if detect != nil {
		named.detect = func(s *source) bool { return len(s.Head()) >= f.width && detect(s.Head()) }
	}
	return named
}

func (f records) read(s *source, b *builder) error {
	const recordsPerRead = 4096
	at := noPositions
	for role := range f.columns {
		at[role] = role
	}
	chosen, err := s.columns.override(f.columns, at)
	for role, i := range chosen {
		if err != nil || i != absent && i != at[role] {
			return errors.New("--columns cannot move the fields of a binary format; " +
				"it can only set size=none or time=none")
		}
	}
	b.use(chosen, f.columns)
	b.expect(int(s.Size) / f.width)
	buffer, offset := make([]byte, recordsPerRead*f.width), 0
	var r request
	for {
		n, readErr := io.ReadFull(s, buffer)
		for block := buffer[:n]; len(block) >= f.width; block = block[f.width:] {
			f.decode(block, &r)
			if err := b.add(&r); err != nil {
				return err
			}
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

func rawKeys(name string, width int, order binary.ByteOrder) format {
	return records{width, []string{"key"}, func(record []byte, r *request) {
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
var oracleFormat = records{oracleWidth, []string{"id", "size", "time"}, func(record []byte, r *request) {
	r.time = float64(le.Uint32(record))
	r.number = le.Uint64(record[4:])
	r.size = int64(le.Uint32(record[12:]))
}}.format("oracleGeneral", func(head []byte) bool {
	n := len(head) / oracleWidth
	doubtful := 0
	unknown := 0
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
		if le.Uint32(record[12:]) == 0 || i > 0 && le.Uint32(record) < le.Uint32(head[(i-1)*oracleWidth:]) {
			doubtful++
		}
	}
	return 4*doubtful <= n && (unknown == 0 || unknown == n)
})

const vscsiWidth = 32

// vscsiFormat is version 1 of VMware's vscsiStats trace.
var vscsiFormat = records{vscsiWidth, []string{"block", "length", "microseconds"}, func(record []byte, r *request) {
	r.size = int64(le.Uint32(record[4:]))
	r.number = le.Uint64(record[16:])
	r.time = float64(le.Uint64(record[24:])) / 1e6
}}.format("vscsi", func(head []byte) bool {
	const version1 = 0x100
	for ; len(head) >= vscsiWidth; head = head[vscsiWidth:] {
		if le.Uint16(head[14:]) != version1 || head[13] != 0 {
			return false
		}
	}
	return true
})
