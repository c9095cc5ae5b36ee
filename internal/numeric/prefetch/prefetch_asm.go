//go:build (amd64 || arm64) && !noasm

package prefetch

import "unsafe"

//go:noescape
func line(address unsafe.Pointer)

// lines asks for start + stride·index, for each index.
//
//go:noescape
func lines(start unsafe.Pointer, stride uintptr, indices []uint32)
