package chunkcache

import (
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// cache holds the leading chunks of some objects.
type cache struct {
	capacity, used int
	held           []int
	// recency orders the objects that have chunks here.
	recency ranked.List
	// changed lists what the last admission did.
	changed []change
}

type change struct{ object, from, to int }

func (c *cache) reset(objects int) {
	c.used, c.held = 0, hugepage.Resized(c.held, objects)
	c.recency.Clear()
}

// room returns the most chunks of an object that could still be admitted.
func (c *cache) room(i int, o object) int { return min(o.chunks, c.capacity) - c.held[i] }

func (c *cache) set(i, chunks int) {
	switch from := c.held[i]; {
	case from == chunks:
		return
	case from == 0:
		c.recency.Add(uint32(i))
	case chunks == 0:
		c.recency.Remove(uint32(i))
	}
	c.changed = append(c.changed, change{i, c.held[i], chunks})
	c.used, c.held[i] = c.used+chunks-c.held[i], chunks
}

// admit makes an object the most recent, and adds chunks of it. It makes room from
// the least recent objects: just enough trailing chunks, or else whole objects.
func (c *cache) admit(i, chunks int, evictWhole bool) {
	if c.changed = c.changed[:0]; c.held[i] > 0 {
		c.recency.Touch(uint32(i))
	}
	c.set(i, c.held[i]+chunks)
	for c.used > c.capacity {
		oldest, kept := int(c.recency.Oldest()), 0
		if !evictWhole {
			kept = max(0, c.held[oldest]-(c.used-c.capacity))
		}
		c.set(oldest, kept)
	}
}

// window counts each object's requests among the last few.
type window struct {
	length int
	recent ranked.Queue[int]
	counts []int
}

func (w *window) reset(objects int) {
	w.counts = hugepage.Resized(w.counts, objects)
	w.recent.Clear()
}

// add returns the object whose request left the window, or i if none did.
func (w *window) add(i int) (left int) {
	if left = i; w.recent.Len() == w.length {
		left = *w.recent.Pop()
		w.counts[left]--
	}
	*w.recent.Push() = i
	w.counts[i]++
	return left
}

func (w *window) share(i int) float64 { return float64(w.counts[i]) / float64(w.recent.Len()) }
