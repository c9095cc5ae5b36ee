package packed

import (
	"math/bits"

	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// leastFollowed is how many requests or births even the smallest cache follows. They take little memory.
const leastFollowed = 1 << 16

// window holds the latest entries of an endless series, which are numbered from 0.
type window[T any] struct {
	// entries holds those from start up to end.
	entries    ranked.Queue[T]
	start, end int64
}

func (w *window[T]) reset() {
	w.entries.Clear()
	w.start = 0
	w.end = 0
}

// at returns an entry, or nil if it is outside the window.
func (w *window[T]) at(index int64) *T {
	if index < w.start || index >= w.end {
		return nil
	}
	return w.entries.At(int(index - w.start))
}

// push adds a blank entry. The window grows up to a power of two that is at least wanted, as the queue's memory does.
func (w *window[T]) push(wanted int) {
	if held := w.entries.Len(); held >= wanted && bits.OnesCount(uint(held)) == 1 {
		w.entries.Pop()
		w.start++
	}
	var blank T
	*w.entries.Push() = blank
	w.end++
}
