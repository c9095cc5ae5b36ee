// Package prefetch asks the processor to bring memory into its caches, and does not wait for it. That only
// saves time. It does nothing on other processors than amd64 and arm64, or with the build tag noasm.
package prefetch

import "unsafe"

// lineBytes is the length of a line of the processor's caches.
const lineBytes = 64

// At asks for the line in which a value starts. The pointer may be nil.
func At[T any](value *T) { line(unsafe.Pointer(value)) }

// Entries asks for the lines in which some entries of a table start and end. An index may be out of range.
func Entries[T any](table []T, indices []uint32) {
	if len(table) == 0 {
		return
	}
	size := unsafe.Sizeof(table[0])
	start := unsafe.Pointer(&table[0])
	lines(start, size, indices)
	if lineBytes%size != 0 {
		// Such an entry may end in the next line.
		lines(unsafe.Add(start, size-1), size, indices)
	}
}
