package trace

import (
	"bytes"
	"errors"
	"fmt"
	"os"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// This file refuses a small file that stands for too many requests, before memory is spent on them.

const (
	// manyRequests for one written key suggest that the file may be such a one. So do manyPerByte for each byte of it,
	// which is far more than real traces compress to.
	manyRequests = 1024
	manyPerByte  = 64
	// harmlessRequests take too little memory to be worth a look ahead.
	harmlessRequests = 1 << 21
)

var errTooLong = fmt.Errorf("the trace is over the limit of %d requests; "+
	"read its start with --limit, or a share of its keys with --sample", maxRequests)

// lengthCheck counts a trace's requests ahead of the reading, at most once.
type lengthCheck struct {
	// reread gives a builder the input again, or its start if it is a stream. It is nil once that is done.
	reread func(*builder) error
	// fileBytes is 0 for a stream.
	fileBytes int64
	isReady   bool
	// onlyCounts marks the builder that does the counting.
	onlyCounts bool
}

// useFiles does nothing unless the path can be read twice.
func (c *lengthCheck) useFiles(path string) {
	files := []textfile.Member{{Path: path}}
	if folder, err := textfile.ListFolder(path); err == nil {
		files = folder.Files
	}
	var total int64
	for _, file := range files {
		info, err := os.Stat(file.Path)
		if err != nil || !info.Mode().IsRegular() || path == textfile.Stdin {
			return
		}
		total += info.Size()
	}
	*c = lengthCheck{reread: func(b *builder) error { return b.readPath(path) }, fileBytes: total, isReady: true}
}

// useStart makes do with the start of the first stream.
func (c *lengthCheck) useStart(f *textfile.File) {
	if c.isReady {
		return
	}
	start := bytes.Clone(f.Head())
	c.isReady = true
	c.reread = func(b *builder) error {
		again, err := textfile.FromReader(bytes.NewReader(start))
		if err != nil {
			return err
		}
		return b.readFrom(again, nil)
	}
}

// checkLength refuses a file of so many requests, unless the options leave few enough.
func (b *builder) checkLength(requests int64) error {
	kept := float64(requests)
	if b.sampleBelow != 0 {
		kept *= b.Sample
	}
	if kept > maxRequests && !b.isLimited() {
		return errTooLong
	}
	return nil
}

func (b *builder) isLimited() bool { return 0 < b.Limit && b.Limit <= maxRequests }

// foresee is told how many requests the next key stands for. It counts them all if the file expands greatly.
func (b *builder) foresee(keyRequests int64) error {
	c := &b.length
	soFar := int64(b.count) + keyRequests
	expands := keyRequests >= manyRequests || c.fileBytes > 0 && soFar/c.fileBytes >= manyPerByte
	if !expands || soFar < harmlessRequests || c.reread == nil || b.isLimited() {
		return nil
	}
	reread := c.reread
	c.reread = nil
	counter := b.newCounter()
	err := reread(counter)
	if errors.Is(err, errTooLong) {
		return err
	}
	// Any other error is left to the reading proper.
	return b.checkLength(int64(counter.reading.SampledFrom))
}

// newCounter returns a builder with the same options, which samples no key and so stores nothing.
func (b *builder) newCounter() *builder {
	counter := newBuilder(b.Options)
	_ = counter.parseOptions() // They have been checked.
	counter.sampleBelow = 1
	counter.length = lengthCheck{isReady: true, onlyCounts: true}
	counter.watch = func(int64) error {
		if err := b.checkLength(int64(counter.reading.SampledFrom)); err != nil {
			return err
		}
		return b.report()
	}
	return counter
}
