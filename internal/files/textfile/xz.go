package textfile

import (
	"bufio"
	"bytes"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// newXZReader decompresses source, whose first bytes are head.
func newXZReader(source io.Reader, head []byte) (io.Reader, error) {
	if xzWindow(head) > maxWindow {
		return nil, zstd.ErrWindowSizeExceeded
	}
	tail := &tailKeeper{source: source}
	decoder, err := xz.NewReader(bufio.NewReader(tail))
	if err != nil {
		return nil, err
	}
	return &xzReader{decoder: decoder, tail: tail}, nil
}

// xzWindow returns the dictionary size in the first block header, or 0.
func xzWindow(head []byte) uint64 {
	const streamHeader, lzma2Filter = 12, "\x21\x01"
	if len(head) <= streamHeader {
		return 0
	}
	block := head[streamHeader:min(len(head), streamHeader+4*int(head[streamHeader]))]
	i := bytes.LastIndex(block, []byte(lzma2Filter))
	if i < 0 || i+2 >= len(block) {
		return 0
	}
	bits := block[i+2] & 0x3f
	return uint64(2|bits&1) << (bits/2 + 11)
}

// xzFooter ends every xz file, apart from a padding of zeros.
var xzFooter = [2]byte{'Y', 'Z'}

// xzReader checks that the data has its footer. The decoder takes a file that is cut off
// between two blocks for a whole one.
type xzReader struct {
	decoder io.Reader
	tail    *tailKeeper
}

func (r *xzReader) Read(p []byte) (int, error) {
	n, err := r.decoder.Read(p)
	if err == io.EOF && r.tail.last != xzFooter {
		return n, io.ErrUnexpectedEOF
	}
	return n, err
}

// tailKeeper remembers the last two bytes of a stream that are not zero.
type tailKeeper struct {
	source io.Reader
	last   [2]byte
}

func (t *tailKeeper) Read(p []byte) (int, error) {
	n, err := t.source.Read(p)
	for _, b := range p[:n] {
		if b != 0 {
			t.last = [2]byte{t.last[1], b}
		}
	}
	return n, err
}
