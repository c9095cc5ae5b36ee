// Package textfile reads files as people save them: compressed or not, in any
// common encoding, with any line ending, delimiter and number style.
package textfile

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

const (
	// Stdin is the path that means standard input.
	Stdin = "-"
	// maxWindow bounds the memory that a compressed file can claim.
	maxWindow = 512 << 20
	// headSize is how much of a file is looked at to recognise it.
	headSize  = 256 << 10
	maxLayers = 3
)

// File is the decompressed content of a file.
type File struct {
	*bufio.Reader
	// Compression names what was undone, outermost first.
	Compression []string
	// Plain is the file itself when it is regular and uncompressed, and Size is
	// then its length.
	Plain *os.File
	Size  int64

	closers []io.Closer
}

// Open opens a path, or standard input. Compression is recognised by content.
func Open(path string) (*File, error) {
	if path == Stdin {
		return FromReader(os.Stdin)
	}
	handle, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errors.New("no such file; check the path")
	} else if err != nil {
		return nil, errors.Unwrap(err)
	}
	info, err := handle.Stat()
	if err == nil && info.IsDir() {
		err = errors.New("this is a folder; name a file")
	}
	var f *File
	if err == nil {
		f, err = FromReader(handle)
	}
	if err != nil {
		_ = handle.Close()
		return nil, err
	}
	f.closers = append(f.closers, handle)
	if info.Mode().IsRegular() && len(f.Compression) == 0 {
		f.Plain, f.Size = handle, info.Size()
	}
	return f, nil
}

// FromReader is Open for a stream.
func FromReader(r io.Reader) (*File, error) {
	f := &File{Reader: bufio.NewReaderSize(&stickyReader{source: r}, headSize)}
	for {
		name, inner, err := f.decompressor()
		if err == nil && inner != nil && len(f.Compression) == maxLayers {
			err = fmt.Errorf("compressed more than %d times over; decompress it first", maxLayers)
		}
		if err != nil {
			f.Close()
			return nil, err
		}
		if inner == nil {
			return f, nil
		}
		f.Compression = append(f.Compression, name)
		f.Reader = bufio.NewReaderSize(&stickyReader{source: inner, codec: name}, headSize)
	}
}

// Head returns the start of the content without consuming it. A read error is
// left for the reading proper, which knows the line.
func (f *File) Head() []byte {
	head, _ := f.Peek(headSize)
	return head
}

// Close releases the file.
func (f *File) Close() {
	for _, c := range f.closers {
		_ = c.Close() // Nothing was written, so nothing can be lost.
	}
}

// decompressor returns a reader for the outermost compression, or nil.
func (f *File) decompressor() (name string, inner io.Reader, err error) {
	head, _ := f.Peek(512)
	has := func(offset int, magic string) bool {
		return len(head) >= offset && bytes.HasPrefix(head[offset:], []byte(magic))
	}
	switch {
	case has(0, "\x1f\x8b\x08"):
		name = "gzip"
		inner, err = gzip.NewReader(f.Reader)
	case has(0, "\x28\xb5\x2f\xfd"), has(1, "\x2a\x4d\x18") && head[0]&0xf0 == 0x50:
		name = "zstd"
		var d *zstd.Decoder
		d, err = zstd.NewReader(f.Reader, zstd.WithDecoderConcurrency(1),
			zstd.WithDecoderMaxWindow(maxWindow), zstd.WithDecoderMaxMemory(maxWindow))
		if err == nil {
			inner, f.closers = d, append(f.closers, d.IOReadCloser())
		}
	case has(0, "\xfd7zXZ\x00"):
		name = "xz"
		inner, err = newXZReader(f.Reader, head)
	case has(0, "BZh") && has(4, "1AY&SY"):
		name, inner = "bzip2", bzip2.NewReader(f.Reader)
	case has(0, "PK\x03\x04"):
		return "", nil, errors.New("this is a zip archive or a spreadsheet; extract it, or save it as CSV")
	case has(257, "ustar\x00"), has(257, "ustar  \x00"):
		return "", nil, errors.New("this is a tar archive; extract it first")
	case has(0, "\x04\x22\x4d\x18"), has(0, "7z\xbc\xaf"):
		return "", nil, errors.New("lz4 and 7z are not read; decompress it, or use gzip, zstd, xz or bzip2")
	}
	if err != nil {
		return "", nil, damaged(name, err)
	}
	return name, inner, nil
}

func damaged(codec string, err error) error {
	switch {
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fmt.Errorf("the %s window is over the limit of %d MiB; decompress the file first", codec, maxWindow>>20)
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return fmt.Errorf("the %s data is cut off; copy or download the file again", codec)
	}
	return fmt.Errorf("the %s data is damaged (%s); copy or download the file again", codec, err.Error())
}

// stickyReader repeats its first error. A bufio.Reader forgets one that Peek has
// seen, and a cut-off file would then pass for a short one.
type stickyReader struct {
	source io.Reader
	codec  string
	err    error
}

func (s *stickyReader) Read(p []byte) (int, error) {
	if s.err != nil {
		return 0, s.err
	}
	n, err := s.source.Read(p)
	if err != nil && err != io.EOF && s.codec != "" { //nolint:errorlint // Only a bare EOF is a clean end.
		err = damaged(s.codec, err)
	}
	s.err = err
	return n, err
}
