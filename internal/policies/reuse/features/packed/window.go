package packed

// leastFollowed is how many requests or births even the smallest cache follows. They take little memory.
const leastFollowed = 1 << 16

// window holds the latest entries of an endless series, which are numbered from 0.
type window[T any] struct {
	// slots is a ring whose length is a power of two. It holds the entries from start up to end.
	slots      []T
	start, end int64
}

func (w *window[T]) reset() {
	w.slots = w.slots[:0]
	w.start = 0
	w.end = 0
}

func (w *window[T]) slot(index int64) *T { return &w.slots[index&int64(len(w.slots)-1)] }

// at returns an entry, or nil if it is outside the window.
func (w *window[T]) at(index int64) *T {
	if index < w.start || index >= w.end {
		return nil
	}
	return w.slot(index)
}

// push adds a blank entry. The oldest one goes, unless the window has fewer than wanted.
func (w *window[T]) push(wanted int) {
	if w.end-w.start == int64(len(w.slots)) {
		if len(w.slots) < wanted {
			w.grow()
		} else {
			w.start++
		}
	}
	var blank T
	*w.slot(w.end) = blank
	w.end++
}

// grow doubles the ring. With a second copy after the first, every entry is where its index points.
func (w *window[T]) grow() {
	if len(w.slots) == 0 {
		var blank T
		w.slots = append(w.slots, blank)
		return
	}
	w.slots = append(w.slots, w.slots...)
}
