package store

import (
	"errors"
	"runtime"
	"syscall"
)

// These are ERROR_HANDLE_DISK_FULL and ERROR_DISK_FULL.
const windowsHandleDiskFull, windowsDiskFull = syscall.Errno(39), syscall.Errno(112)

// IsFull reports whether a write failed for want of room: of blocks, of inodes, or within a quota.
func IsFull(err error) bool {
	if runtime.GOOS == "windows" && (errors.Is(err, windowsHandleDiskFull) || errors.Is(err, windowsDiskFull)) {
		return true
	}
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT)
}
