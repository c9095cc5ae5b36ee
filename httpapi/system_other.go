//go:build !linux

package httpapi

import (
	"errors"
	"runtime"
)

const canPoll = false

func isReadable(uintptr) bool { return false }

func yieldThread() { runtime.Gosched() }

func newSharedMemory(int) (*sharedMemory, error) { return nil, errors.ErrUnsupported }
