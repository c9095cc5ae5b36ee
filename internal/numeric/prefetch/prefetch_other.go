//go:build !(amd64 || arm64) || noasm

package prefetch

import "unsafe"

func line(unsafe.Pointer) {}

func lines(unsafe.Pointer, uintptr, []uint32) {}
