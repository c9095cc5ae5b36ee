package builder

import (
	"slices"

	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
)

// fillSizes gives each row without a size that of another row for its object.
func (b *Builder) fillSizes(t *requests.List) {
	if t.SizeStates == nil || !t.HasSizes() {
		return
	}
	// Where only the writes have sizes, a read of size 0 need be no miss.
	if !b.HasSizedReads {
		for i, state := range t.SizeStates {
			if state == requests.SizeMissed {
				t.SizeStates[i] = requests.SizeBlank
			}
		}
	}
	t.CopySizes(slices.Backward(t.IDs), requests.SizeMissed)
	t.CopySizes(slices.All(t.IDs), requests.SizeMissed, requests.SizeBlank, requests.SizeUnknown)
	t.CopySizes(slices.Backward(t.IDs), requests.SizeBlank, requests.SizeUnknown)
	b.fillUnsized(t)
}

// fillUnsized deals with the objects that have a size in no row.
func (b *Builder) fillUnsized(t *requests.List) {
	var usual int64
	if b.HasUnknownSizes {
		usual = t.MedianSize()
	}
	if usual == 0 && b.HasUnknownSizes {
		b.Remark("every size is unknown")
		t.LowSizes, t.HighSizes = nil, nil
		return
	}
	var counts [requests.SizeUnknown + 1]int
	skipsEmpty := !b.KeepEmpty && b.Operations != ApplyAll
	for i, state := range t.SizeStates {
		if t.Operation(i) == ops.Read {
			counts[state]++
		}
		if state == requests.SizeUnknown {
			t.SetSize(i, usual)
		} else if state != requests.SizeKnown && skipsEmpty && t.Size(i) == 0 {
			t.LeaveOut(i)
			b.Reading.ZeroSizes++
		}
	}
	if counts[requests.SizeUnknown] > 0 {
		b.Warn("%d requests are for objects whose size is unknown in every row; they were given the median, %d bytes",
			counts[requests.SizeUnknown], usual)
	}
	if isNotable(counts[requests.SizeMissed], t.Len()) {
		b.Warn("%d requests are for keys that never have a value; a real cache misses them all, but here they are "+
			"stored, or in bytes skipped if they have no size at all, so the miss ratio may be too low",
			counts[requests.SizeMissed])
	}
}
