package builder

import (
	"errors"
	"fmt"
)

// This file refuses a small file that stands for too many requests, before memory is spent on them.

const (
	// ManyRequests for one written key suggest that the file may be such a one. So do manyPerByte for each byte of it,
	// which is far more than real traces compress to.
	ManyRequests = 1024
	manyPerByte  = 64
	// harmlessRequests take too little memory to be worth a look ahead.
	harmlessRequests = 1 << 21
)

var errTooLong = fmt.Errorf("the trace is over the limit of %d requests; "+
	"read its start with --limit, or a share of its keys with --sample", MaxRequests)

// LengthCheck counts a trace's requests ahead of the reading, at most once.
type LengthCheck struct {
	// reread gives a builder the input again, or its start if it is a stream. It is nil once that is done.
	reread func(*Builder) error
	// fileBytes is 0 for a stream.
	fileBytes int64
	IsReady   bool
	// OnlyCounts marks the builder that does the counting.
	OnlyCounts bool
}

// SetReread says how to read the input again. fileBytes is 0 for a stream.
func (b *Builder) SetReread(reread func(*Builder) error, fileBytes int64) {
	b.Length = LengthCheck{reread: reread, fileBytes: fileBytes, IsReady: true}
}

// CheckRows is checkLength for a format that knows how many rows it has.
func (b *Builder) CheckRows(rows int64) error {
	if b.ShapesRows() {
		return nil
	}
	return b.checkLength(rows)
}

// checkLength refuses a file of so many requests, unless the options leave few enough.
func (b *Builder) checkLength(requests int64) error {
	kept := float64(requests)
	if b.sampleBelow != 0 {
		kept *= b.Sample
	}
	if kept > MaxRequests && !b.isLimited() {
		return errTooLong
	}
	return nil
}

func (b *Builder) isLimited() bool { return 0 < b.Limit && b.Limit <= MaxRequests }

// CountAhead is told how many requests the next key stands for. It counts them all if the file expands greatly.
func (b *Builder) CountAhead(keyRequests int64) error {
	c := &b.Length
	soFar := int64(b.Count) + keyRequests
	expands := keyRequests >= ManyRequests || c.fileBytes > 0 && soFar/c.fileBytes >= manyPerByte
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
	return b.checkLength(int64(counter.Reading.SampledFrom))
}

// newCounter returns a builder with the same options, which samples no key and so stores nothing.
func (b *Builder) newCounter() *Builder {
	counter := New(b.Options)
	_ = counter.ParseOptions() // They have been checked.
	counter.sampleBelow = 1
	counter.Length = LengthCheck{IsReady: true, OnlyCounts: true}
	counter.Watch = func(int64) error {
		if err := b.checkLength(int64(counter.Reading.SampledFrom)); err != nil {
			return err
		}
		return b.ReportMemory()
	}
	return counter
}
