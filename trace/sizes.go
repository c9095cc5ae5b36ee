package trace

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
