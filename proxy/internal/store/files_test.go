//go:build unix

package store

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"
)

const sample = "the bytes of a chunk"

// settledChunks returns a store with chunks that were written long ago, and their folder.
func settledChunks(t *testing.T, count int) (s *Store, chunks []*Chunk, folder string) {
	t.Helper()
	dir := t.TempDir()
	folder = filepath.Join(dir, chunksName)
	s, err := Open(dir, "origin", int64(len(sample)))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	written := time.Now().Add(-time.Hour)
	for index := range count {
		w := s.Create(NewID(), index)
		_, _ = w.Write([]byte(sample))
		c, err := w.Commit()
		if err == nil {
			err = os.Chtimes(filepath.Join(folder, c.name), written, written)
		}
		if err != nil {
			t.Fatal(err)
		}
		chunks = append(chunks, c)
	}
	return s, chunks, folder
}

func mustOpen(t *testing.T, s *Store, c *Chunk) *os.File {
	t.Helper()
	file, err := s.Open(c)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// use opens a chunk and releases it, and returns the file that it got.
func use(t *testing.T, s *Store, c *Chunk) *os.File {
	t.Helper()
	file := mustOpen(t, s, c)
	s.Release(c, file)
	return file
}

func isOpen(file *os.File) bool {
	_, err := file.Stat()
	return err == nil
}

func TestAnIdleFileGoesToOneReaderAtATime(t *testing.T) {
	s, chunks, _ := settledChunks(t, 1)
	c := chunks[0]
	idle := use(t, s, c)
	first := mustOpen(t, s, c)
	second := mustOpen(t, s, c)
	if first != idle || second == idle {
		t.Errorf("the idle file went to the first reader: %v; to the second: %v", first == idle, second == idle)
	}
	s.Release(c, first)
	s.Release(c, second)
	if !isOpen(first) || isOpen(second) {
		t.Errorf("open: the first %v, the second %v; want the first alone", isOpen(first), isOpen(second))
	}
}

func TestIdleFilesKeepToTheirLimit(t *testing.T) {
	s, chunks, _ := settledChunks(t, 5)
	s.files.idleLimit = 3
	open := 0
	for _, c := range chunks {
		if isOpen(use(t, s, c)) {
			open++
		}
	}
	if open != 3 {
		t.Errorf("%d files stay open, want 3", open)
	}
}

func TestARemovedChunkHoldsNoOpenFile(t *testing.T) {
	s, chunks, _ := settledChunks(t, 2)
	idle := use(t, s, chunks[0])
	busy := mustOpen(t, s, chunks[1])
	s.RemoveChunk(chunks[0])
	s.RemoveChunk(chunks[1])
	s.Release(chunks[1], busy)
	if isOpen(idle) || isOpen(busy) {
		t.Errorf("open: the idle file %v, the busy one %v; want neither", isOpen(idle), isOpen(busy))
	}
}

func TestDamageToAnIdleFileIsFoundAtOnce(t *testing.T) {
	s, chunks, folder := settledChunks(t, 1)
	c := chunks[0]
	use(t, s, c)
	err := os.WriteFile(filepath.Join(folder, c.name), make([]byte, len(sample)), contentMode)
	if err != nil {
		t.Fatal(err)
	}
	_, err = s.Open(c)
	if !errors.Is(err, ErrDamaged) {
		t.Errorf("got %v, want %v", err, ErrDamaged)
	}
}

func TestIdleFilesMakeWayInTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, chunks, _ := settledChunks(t, 2)
		s.files.idleLimit = 1
		for _, c := range chunks {
			file := use(t, s, c)
			kept := isOpen(file)
			time.Sleep(closeIdleAfter)
			synctest.Wait()
			if !kept || isOpen(file) {
				t.Errorf("chunk %d: kept at first %v, still open %v; want true and false", c.Index, kept, isOpen(file))
			}
		}
	})
}
