// Package hugepage allocates the large tables that are read in random order. On huge
// pages they cost far fewer page faults and misses in the address cache.
package hugepage

import "unsafe"

// Make is make([]T, n), with huge pages where the system offers them.
func Make[T any](n int) []T {
	const worthwhile = 4 << 20
	table := make([]T, n)
	if size := n * int(unsafe.Sizeof(*new(T))); size >= worthwhile {
		advise(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(table))), size))
	}
	return table
}

// Resized returns a zeroed table of length n, in the memory of the old one if that is enough.
func Resized[T any](old []T, n int) []T {
	if n > cap(old) {
		return Make[T](n)
	}
	clear(old[:n])
	return old[:n]
}

// Extended returns a table of at least length n, with the old entries and then zeros. It grows
// by a quarter at a time, so that little of its memory is spare.
func Extended[T any](old []T, n int) []T {
	if n <= len(old) {
		return old
	}
	return grown(old, n)
}

// grown is apart from Extended so that the compiler inlines the usual case.
func grown[T any](old []T, n int) []T {
	const leastGrowth = 64
	if n > cap(old) {
		larger := Make[T](n + n/4 + leastGrowth)
		copy(larger, old)
		return larger[:n]
	}
	clear(old[len(old):n])
	return old[:n]
}
