package store

import (
	"errors"
	"io"
	"os"
	"syscall"
	"time"
)

// Where no file may stay open, a chunk is read and written in pieces, and is open only for each.

const (
	// maxBriefFiles limits the files that are open for one piece.
	maxBriefFiles = 8
	// When the system has no descriptor, which other parts of a program can cause, it is asked again
	// up to shortageTries times.
	shortageTries = 20
	shortagePause = 50 * time.Millisecond
)

// errAtLimit reports that as many files are open as the store may have.
var errAtLimit = errors.New("the store is at its limit of open files")

// LacksDescriptor reports whether an error says only that no further file or socket could be opened.
func LacksDescriptor(err error) bool {
	return errors.Is(err, errAtLimit) || errors.Is(err, syscall.EMFILE) || errors.Is(err, syscall.ENFILE)
}

// briefly calls a function that opens one file and closes it again.
func (s *Store) briefly(use func() error) error {
	for tries := 1; ; tries++ {
		s.brief <- struct{}{}
		err := use()
		<-s.brief
		if !LacksDescriptor(err) || tries == shortageTries {
			return err
		}
		s.files.closeIdle()
		time.Sleep(shortagePause)
	}
}

// Check verifies a chunk as Open does, for one who will read it with ReadAt.
func (s *Store) Check(c *Chunk) error { return s.readBriefly(c, c.verify) }

// ReadAt fills p from a chunk that has been checked.
func (s *Store) ReadAt(c *Chunk, p []byte, offset int64) error {
	return s.readBriefly(c, func(file *os.File) error {
		_, err := file.ReadAt(p, offset)
		if errors.Is(err, io.EOF) {
			return ErrDamaged
		}
		return err
	})
}

func (s *Store) readBriefly(c *Chunk, read func(*os.File) error) error {
	return s.briefly(func() error {
		file, err := s.openToRead(c)
		if err != nil {
			return err
		}
		defer file.Close()
		return read(file)
	})
}

// writeBriefly opens a file among the chunks with some flags, and writes to it.
func (s *Store) writeBriefly(name string, flags int, p []byte) error {
	return s.briefly(func() error {
		file, err := s.chunks.OpenFile(name, flags, contentMode)
		if err != nil {
			return err
		}
		_, err = file.Write(p)
		return errors.Join(err, file.Close())
	})
}
