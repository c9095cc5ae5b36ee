package store

import (
	"math"
	"os"
	"sync"
	"time"
)

// closeIdleAfter is how often all idle files are closed, to make way for the chunks that are busy now.
const closeIdleAfter = 5 * time.Second

// openFiles limits the files that stay open while a client or the origin is waited for. It also keeps
// those of busy chunks open between reads, since opening one costs a small request a good part of its
// time. A file has one reader at a time.
type openFiles struct {
	lock sync.Mutex
	// limit is for those in use and the idle ones together.
	limit, idleLimit, inUse int
	idle                    map[*Chunk]*os.File
	// expiry is nil unless it is running.
	expiry *time.Timer
}

func newOpenFiles() *openFiles {
	return &openFiles{limit: math.MaxInt, idleLimit: maxIdleFiles, idle: map[*Chunk]*os.File{}}
}

// LimitFiles limits the files that stay open. A few more are open for a moment.
func (s *Store) LimitFiles(limit int) {
	s.files.lock.Lock()
	defer s.files.lock.Unlock()
	s.files.limit = limit
}

// take returns the idle file of a chunk, which may be nil, or else nil as leave to open a file.
// Unless it reports false, it must be followed by put.
func (f *openFiles) take(c *Chunk) (file *os.File, granted bool) {
	var displaced *os.File
	defer func() { closeIfOpen(displaced) }()
	f.lock.Lock()
	defer f.lock.Unlock()
	if f.inUse >= f.limit {
		return nil, false
	}
	file = f.idle[c]
	delete(f.idle, c)
	f.inUse++
	if f.inUse+len(f.idle) > f.limit {
		for other := range f.idle {
			displaced = f.idle[other]
			delete(f.idle, other)
			break
		}
	}
	return file, true
}

// put ends the use of a file, which may be nil. It stays open if it is of a chunk, and there is room.
func (f *openFiles) put(c *Chunk, file *os.File) {
	f.lock.Lock()
	f.inUse--
	kept := c != nil && f.keep(c, file)
	f.lock.Unlock()
	if !kept {
		closeIfOpen(file)
	}
}

// keep needs the lock.
func (f *openFiles) keep(c *Chunk, file *os.File) bool {
	if c.removed || len(f.idle) >= f.idleLimit || f.idle[c] != nil {
		return false
	}
	f.idle[c] = file
	if f.expiry == nil {
		f.expiry = time.AfterFunc(closeIdleAfter, f.closeIdle)
	}
	return true
}

// forget is for a chunk that is being removed. An open file would keep its room on the disk.
func (f *openFiles) forget(c *Chunk) {
	f.lock.Lock()
	c.removed = true
	file := f.idle[c]
	delete(f.idle, c)
	f.lock.Unlock()
	closeIfOpen(file)
}

func (f *openFiles) closeIdle() {
	f.lock.Lock()
	files := f.idle
	f.idle = map[*Chunk]*os.File{}
	if f.expiry != nil {
		f.expiry.Stop()
		f.expiry = nil
	}
	f.lock.Unlock()
	for _, file := range files {
		_ = file.Close()
	}
}

func closeIfOpen(file *os.File) {
	if file != nil {
		_ = file.Close()
	}
}
