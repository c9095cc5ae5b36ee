package builder

import (
	"runtime/debug"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
)

// chunked is a column of a trace that grows in chunks. One growing slice would leave several times its size
// behind as garbage.
type chunked[T any] struct {
	first  int
	closed [][]T
	open   []T
}

func (c *chunked[T]) add(x T) {
	if len(c.open) == cap(c.open) {
		c.grow()
	}
	c.open = append(c.open, x)
}

// addAfter adds to a column that stays empty for as long as its values are all the usual one.
func (c *chunked[T]) addAfter(earlier int, usual, x T) {
	c.catchUp(earlier, usual)
	c.add(x)
}

// catchUp stores the usual values that such a column has left out so far.
func (c *chunked[T]) catchUp(earlier int, usual T) {
	if c.open == nil {
		for range earlier {
			c.add(usual)
		}
	}
}

// extend adds between 1 and n values, and returns them to be filled in.
func (c *chunked[T]) extend(n int) []T {
	if len(c.open) == cap(c.open) {
		c.grow()
	}
	start := len(c.open)
	c.open = c.open[:min(start+n, cap(c.open))]
	return c.open[start:]
}

func (c *chunked[T]) addAll(xs []T) {
	for len(xs) > 0 {
		xs = xs[copy(c.extend(len(xs)), xs):]
	}
}

func (c *chunked[T]) grow() {
	const smallest, largest = 1 << 10, 1 << 20
	size := max(c.first, smallest)
	if c.open != nil {
		c.closed = append(c.closed, c.open)
		size = min(4*len(c.open), largest)
	}
	c.open = hugepage.Make[T](size)[:0]
}

func (c *chunked[T]) join() []T {
	const large = 1 << 25
	if c.closed == nil {
		return c.open
	}
	total := len(c.open)
	for _, chunk := range c.closed {
		total += len(chunk)
	}
	if total > large {
		// Hand back the key table and the last column's chunks before doubling this one.
		debug.FreeOSMemory()
	}
	all := hugepage.Make[T](total)[:0]
	for _, chunk := range c.closed {
		all = append(all, chunk...)
	}
	all = append(all, c.open...)
	*c = chunked[T]{}
	return all
}
