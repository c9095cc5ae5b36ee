package store

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

// ErrDamaged reports a file that does not match its checksum.
var ErrDamaged = errors.New("the file does not match its checksum")

// A chunk is checked before it is read, unless it was checked within trustedFor and has not been
// written since. So a chunk in constant use goes out straight from the page cache. A file's time
// is coarse, so it proves nothing if the check came within modTimeResolution of it.
const (
	trustedFor        = time.Minute
	modTimeResolution = 2 * time.Second
)

// Chunk is a stored part of an object.
type Chunk struct {
	Index int
	name  string
	size  int64
	sum   uint32
	// checked is the last check that may be relied on, or nil.
	checked atomic.Pointer[check]
	// The lock of the open files guards removed.
	removed bool
}

type check struct{ at, modified time.Time }

func newChunk(id ID, index int, size int64, sum uint32) *Chunk {
	return &Chunk{Index: index, name: fmt.Sprintf("%s.%d.%08x", id, index, sum), size: size, sum: sum}
}

// Open returns a chunk's file, once it is known to be sound. It may stand at any offset. Hand it
// back with Release. After an error for which [LacksDescriptor] holds, Check and ReadAt still serve.
func (s *Store) Open(c *Chunk) (*os.File, error) {
	file, granted := s.files.take(c)
	if !granted {
		return nil, errAtLimit
	}
	var err error
	if file == nil {
		file, err = s.openToRead(c)
	}
	if err == nil {
		err = c.verify(file)
	}
	if err != nil {
		s.files.put(nil, file)
		return nil, err
	}
	return file, nil
}

func (s *Store) openToRead(c *Chunk) (*os.File, error) {
	// The flag means nothing for a file, and spares the four system calls in which Go would try it.
	return s.chunks.OpenFile(c.name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
}

// Release takes back a file from Open. It keeps it open for the next reader, if that one may find it checked.
func (s *Store) Release(c *Chunk, file *os.File) {
	if c.checked.Load() == nil {
		c = nil
	}
	s.files.put(c, file)
}

// checkBuffers are small enough to stay in the processor's cache.
var checkBuffers = sync.Pool{New: func() any { return new([64 << 10]byte) }}

func (c *Chunk) verify(file *os.File) error {
	info, err := file.Stat()
	if err != nil || info.Size() != c.size || isDeleted(info) {
		return errors.Join(ErrDamaged, err)
	}
	now := time.Now()
	last := c.checked.Load()
	if last != nil && now.Sub(last.at) < trustedFor && last.modified.Equal(info.ModTime()) {
		return nil
	}
	buffer := checkBuffers.Get().(*[64 << 10]byte)
	defer checkBuffers.Put(buffer)
	hash := crc32.New(castagnoli)
	_, err = io.CopyBuffer(hash, io.NewSectionReader(file, 0, c.size), buffer[:])
	if err != nil || hash.Sum32() != c.sum {
		return errors.Join(ErrDamaged, err)
	}
	if now.Sub(info.ModTime()) > modTimeResolution {
		c.checked.Store(&check{at: now, modified: info.ModTime()})
	}
	return nil
}

// RemoveChunk queues the removal of a chunk.
func (s *Store) RemoveChunk(c *Chunk) {
	s.files.forget(c)
	s.removeLater(s.chunks, c.name)
}

// Writer writes one chunk. It keeps its first error for Commit, so that a failing disk cannot
// disturb a copy that also goes elsewhere.
type Writer struct {
	store   *Store
	id      ID
	index   int
	partial string
	// file is nil if it may not stay open, and once it is closed.
	file *os.File
	size int64
	sum  uint32
	err  error
}

// Create starts a chunk. Call Flush first, so that what is to be removed has made room. One
// chunk must not have two writers at once.
func (s *Store) Create(id ID, index int) *Writer {
	w := &Writer{store: s, id: id, index: index, partial: fmt.Sprintf("%s.%d%s", id, index, partialSuffix)}
	const flags = os.O_WRONLY | os.O_CREATE | os.O_TRUNC
	w.err = errAtLimit
	_, granted := s.files.take(nil)
	if granted {
		w.file, w.err = s.chunks.OpenFile(w.partial, flags, contentMode)
	}
	if granted && w.err != nil {
		s.files.put(nil, nil)
	}
	if LacksDescriptor(w.err) {
		w.err = s.writeBriefly(w.partial, flags, nil)
	}
	return w
}

// Write never fails.
func (w *Writer) Write(p []byte) (int, error) {
	if w.err == nil {
		w.err = w.append(p)
	}
	w.size += int64(len(p))
	w.sum = crc32.Update(w.sum, castagnoli, p)
	return len(p), nil
}

func (w *Writer) append(p []byte) error {
	if w.file == nil {
		return w.store.writeBriefly(w.partial, os.O_WRONLY|os.O_APPEND, p)
	}
	_, err := w.file.Write(p)
	return err
}

func (w *Writer) close() error {
	if w.file == nil {
		return nil
	}
	err := w.file.Close()
	w.file = nil
	w.store.files.put(nil, nil)
	return err
}

// Commit gives the chunk its name. On an error, nothing is left of it.
func (w *Writer) Commit() (*Chunk, error) {
	c := newChunk(w.id, w.index, w.size, w.sum)
	if w.err == nil {
		w.err = w.close()
	}
	if w.err == nil {
		w.err = w.store.chunks.Rename(w.partial, c.name)
	}
	if w.err != nil {
		w.Abort()
		return nil, w.err
	}
	return c, nil
}

// Abort removes what was written.
func (w *Writer) Abort() {
	_ = w.close()
	_ = w.store.chunks.Remove(w.partial)
}
