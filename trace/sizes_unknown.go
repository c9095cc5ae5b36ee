package trace

import (
	"iter"
	"slices"
)

// sizeState says whether a row gives its object's size.
type sizeState uint8

const (
	sizeKnown sizeState = iota
	// sizeMissed is the 0 of a read that found nothing. The object has the size with which it is then filled.
	sizeMissed
	// sizeBlank is any other 0 of a read among writes, and sizeUnknown is a -1. The object has its last size.
	sizeBlank
	sizeUnknown
)

// fillSizes gives each row without a size that of another row for its object.
func (b *builder) fillSizes(t *Trace) {
	if t.sizeStates == nil || !t.HasSizes() {
		return
	}
	// Where only the writes have sizes, a read of size 0 need be no miss.
	if !b.hasSizedReads {
		for i, state := range t.sizeStates {
			if state == sizeMissed {
				t.sizeStates[i] = sizeBlank
			}
		}
	}
	t.copySizes(slices.Backward(t.ids), sizeMissed)
	t.copySizes(slices.All(t.ids), sizeMissed, sizeBlank, sizeUnknown)
	t.copySizes(slices.Backward(t.ids), sizeBlank, sizeUnknown)
	b.fillUnsized(t)
}

// copySizes goes through the rows in some order, and gives those in one of the states their object's latest size.
func (t *Trace) copySizes(rows iter.Seq2[int, uint32], states ...sizeState) {
	latest := make([]int64, t.objects)
	for i, id := range rows {
		switch state := t.sizeStates[i]; {
		case state == sizeKnown && t.Size(i) > 0 && t.Operation(i) != OpDelete:
			latest[id] = t.Size(i)
		case latest[id] > 0 && slices.Contains(states, state):
			t.setSize(i, latest[id])
			t.sizeStates[i] = sizeKnown
		}
	}
}

// setSize takes one that is no larger than the trace's largest.
func (t *Trace) setSize(i int, size int64) {
	t.lowSizes[i] = uint32(size)
	if t.highSizes != nil {
		t.highSizes[i] = uint32(size >> 32)
	}
}

// fillUnsized deals with the objects that have a size in no row.
func (b *builder) fillUnsized(t *Trace) {
	var usual int64
	if b.hasUnknownSizes {
		usual = t.medianSize()
	}
	if usual == 0 && b.hasUnknownSizes {
		b.remark("every size is unknown")
		t.lowSizes, t.highSizes = nil, nil
		return
	}
	var counts [sizeUnknown + 1]int
	skipsEmpty := !b.KeepEmpty && b.Operations != applyAll
	for i, state := range t.sizeStates {
		if t.Operation(i) == OpRead {
			counts[state]++
		}
		if state == sizeUnknown {
			t.setSize(i, usual)
		} else if state != sizeKnown && skipsEmpty && t.Size(i) == 0 {
			t.leaveOut(i)
			b.reading.ZeroSizes++
		}
	}
	if counts[sizeUnknown] > 0 {
		b.warn("%d requests are for objects whose size is unknown in every row; they were given the median, %d bytes",
			counts[sizeUnknown], usual)
	}
	if isNotable(counts[sizeMissed], t.Len()) {
		b.warn("%d requests are for keys that never have a value; a real cache misses them all, but here they are "+
			"stored, or in bytes skipped if they have no size at all, so the miss ratio may be too low",
			counts[sizeMissed])
	}
}

// medianSize returns that of the objects whose size is known, or 0 if there are none.
func (t *Trace) medianSize() int64 {
	sizes := make([]int64, t.objects)
	for i, id := range t.ids {
		if t.sizeStates[i] == sizeKnown {
			sizes[id] = max(sizes[id], t.Size(i))
		}
	}
	sizes = slices.DeleteFunc(sizes, func(size int64) bool { return size == 0 })
	if len(sizes) == 0 {
		return 0
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/2]
}

func (t *Trace) leaveOut(i int) {
	if t.operations == nil {
		t.operations = make([]Operation, t.Len())
	}
	t.operations[i] = opLeftOut
}
