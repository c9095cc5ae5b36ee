package cache

import (
	"errors"
	"path/filepath"
	"syscall"
	"testing"
)

func TestAPipeWithNoReaderIsRefusedAtOnce(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	err := syscall.Mkfifo(path, 0o600)
	if err != nil {
		t.Fatal(err)
	}
	_, err = newCache(t, intOptions{Capacity: 10}).Record(path, RecordOptions{})
	wantError(t, err, "start its reader first")
}

func TestARealFullDiskIsReported(t *testing.T) {
	c := newCache(t, intOptions{Capacity: 10})
	r, err := c.Record("/dev/full", RecordOptions{})
	if err != nil {
		t.Skip(err)
	}
	c.Get(1)
	stats, err := r.Stop()
	if !errors.Is(err, syscall.ENOSPC) || stats != (RecordStats{Dropped: 1}) {
		t.Errorf("the counts are %+v, and the error is %v", stats, err)
	}
}
