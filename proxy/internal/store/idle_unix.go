//go:build unix

package store

import (
	"io/fs"
	"syscall"
)

// Idle files are limited in number, and to one in idleShare of the process's descriptors, which
// leaves enough for connections.
const (
	maxIdleFiles = 1024
	idleShare    = 4
)

func idleLimit() int {
	var descriptors syscall.Rlimit
	err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &descriptors)
	if err != nil {
		return 0
	}
	return int(min(descriptors.Cur/idleShare, maxIdleFiles))
}

// isDeleted reports whether an open file has lost its name.
func isDeleted(info fs.FileInfo) bool {
	status, ok := info.Sys().(*syscall.Stat_t)
	return ok && status.Nlink == 0
}
