package store

import (
	"os"
	"sync"
	"time"
)

// closeIdleAfter is how often all idle files are closed, to make way for the chunks that are busy now.
const closeIdleAfter = 5 * time.Second

// idleFiles keeps the files of busy chunks open between reads, since opening one costs a small
// request a good part of its time. A file has one reader at a time.
type idleFiles struct {
	limit int

	lock  sync.Mutex
	files map[*Chunk]*os.File
	// expiry is nil unless it is running.
	expiry *time.Timer
}

func newIdleFiles(limit int) *idleFiles {
	return &idleFiles{limit: limit, files: map[*Chunk]*os.File{}}
}

// take returns nil unless the chunk's file is idle.
func (f *idleFiles) take(c *Chunk) *os.File {
	f.lock.Lock()
	defer f.lock.Unlock()
	file := f.files[c]
	delete(f.files, c)
	return file
}

// keep reports false if the caller must close the file.
func (f *idleFiles) keep(c *Chunk, file *os.File) bool {
	f.lock.Lock()
	defer f.lock.Unlock()
	if c.removed || len(f.files) >= f.limit || f.files[c] != nil {
		return false
	}
	f.files[c] = file
	if f.expiry == nil {
		f.expiry = time.AfterFunc(closeIdleAfter, f.closeAll)
	}
	return true
}

// forget is for a chunk that is being removed. An open file would keep its room on the disk.
func (f *idleFiles) forget(c *Chunk) {
	f.lock.Lock()
	c.removed = true
	f.lock.Unlock()
	file := f.take(c)
	if file != nil {
		_ = file.Close()
	}
}

func (f *idleFiles) closeAll() {
	f.lock.Lock()
	files := f.files
	f.files = map[*Chunk]*os.File{}
	if f.expiry != nil {
		f.expiry.Stop()
		f.expiry = nil
	}
	f.lock.Unlock()
	for _, file := range files {
		_ = file.Close()
	}
}
