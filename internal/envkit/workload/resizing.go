package workload

import (
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/trace"
)

// Resizing says how the sizes of a trace's objects change.
type Resizing struct {
	// Objects counts those that are read at another size than they had, with no write or delete between.
	Objects int
	// Largest is the largest size of any request, and Footprint the bytes of all objects, each at its largest.
	Largest, Footprint int64
}

var resizings perTrace[Resizing]

// ResizingOf goes through a trace once, however many jobs ask.
func ResizingOf(t *trace.Trace) Resizing { return resizings.of(t, measureResizing) }

func measureResizing(t *trace.Trace) (r Resizing) {
	type object struct {
		// present is 0 before the first request, and after a delete.
		present, largest int64
		counted          bool
	}
	objects := make([]object, t.Objects())
	for i, id := range t.IDs() {
		o := &objects[id]
		size := t.Size(i)
		mark := ListOf(t).Mark(i)
		isPlainRead := t.Operation(i) == trace.OpRead && !mark.Has(requests.Rewrites)
		switch {
		case t.Operation(i) == trace.OpDelete:
			o.present = 0
			continue
		case size == 0 || mark.Has(requests.Absent):
			continue
		case isPlainRead && o.present != 0 && o.present != size && !o.counted:
			o.counted = true
			r.Objects++
		}
		o.present = size
		r.Footprint += max(0, size-o.largest)
		o.largest = max(o.largest, size)
		r.Largest = max(r.Largest, size)
	}
	return r
}
