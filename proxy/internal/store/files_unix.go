//go:build unix

package store

import (
	"io/fs"
	"syscall"
)

const maxIdleFiles = 1024

// isDeleted reports whether an open file has lost its name.
func isDeleted(info fs.FileInfo) bool {
	status, ok := info.Sys().(*syscall.Stat_t)
	return ok && status.Nlink == 0
}
