package trace

// Resizing says how the sizes of a trace's objects change.
type Resizing struct {
	// Objects counts those that are read at another size than they had, with no write or delete between.
	Objects int
	// Largest is the largest size of any request, and Footprint the bytes of all objects, each at its largest.
	Largest, Footprint int64
}

// Resizing goes through the sizes once, and remembers the answer.
func (t *Trace) Resizing() Resizing {
	t.resizingOnce.Do(func() {
		type object struct {
			// present is 0 before the first request, and after a delete.
			present, largest int64
			counted          bool
		}
		objects := make([]object, t.objects)
		r := &t.resizing
		for i, id := range t.ids {
			o := &objects[id]
			size := t.Size(i)
			switch {
			case t.Operation(i) == OpDelete:
				o.present = 0
				continue
			case size == 0:
				continue
			case t.Operation(i) == OpRead && o.present != 0 && o.present != size && !o.counted:
				o.counted = true
				r.Objects++
			}
			o.present = size
			r.Footprint += max(0, size-o.largest)
			o.largest = max(o.largest, size)
			r.Largest = max(r.Largest, size)
		}
	})
	return t.resizing
}

// inheritSizes gives a read of size 0 the last size of its object. Many logs have sizes on the writes alone.
func (t *Trace) inheritSizes() {
	// last holds a 1-based position; 0 means that the object has had no size.
	last := make([]uint32, t.objects)
	for i, id := range t.ids {
		switch {
		case t.Size(i) > 0:
			last[id] = uint32(i + 1)
		case t.Operation(i) == OpRead && last[id] != 0:
			t.lowSizes[i] = t.lowSizes[last[id]-1]
			if t.highSizes != nil {
				t.highSizes[i] = t.highSizes[last[id]-1]
			}
		}
	}
}
