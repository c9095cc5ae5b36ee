package requests

import (
	"iter"
	"math"
	"slices"

	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
)

// SizeState says whether a row gives its object's size.
type SizeState uint8

const (
	SizeKnown SizeState = iota
	// SizeMissed is the 0 of a read that found nothing. The object has the size with which it is then filled.
	SizeMissed
	// SizeBlank is any other 0 of a read among writes, and SizeUnknown is a -1. The object has its last size.
	SizeBlank
	SizeUnknown
	// SizeAdded is that of a part which is appended to the object. SizeAtLeast is the end of a part that is
	// overwritten. SizeEmpty is a 0 that is known to be the whole value.
	SizeAdded
	SizeAtLeast
	SizeEmpty
	SizeStateCount
)

// GrowSizes works out the sizes that follow from the one before. presence may be nil.
func (l *List) GrowSizes(presence []Presence) {
	latest := make([]int64, l.Objects)
	for i, id := range l.IDs {
		if l.Operation(i) == ops.Delete || presence != nil && presence[i] == gone {
			latest[id] = 0
		}
		switch l.SizeStates[i] {
		case SizeAdded:
			// No server holds a value that needs more than the low word.
			latest[id] = min(latest[id]+l.Size(i), math.MaxUint32)
		case SizeAtLeast:
			latest[id] = max(latest[id], l.Size(i))
		case SizeKnown, SizeEmpty:
			latest[id] = l.Size(i)
			continue
		default:
			continue
		}
		l.SetSize(i, latest[id])
		l.SizeStates[i] = SizeKnown
	}
}

// CopySizes goes through the rows in some order, and gives those in one of the states their object's latest size.
func (l *List) CopySizes(rows iter.Seq2[int, uint32], states ...SizeState) {
	latest := slices.Repeat([]int64{-1}, l.Objects)
	for i, id := range rows {
		switch state := l.SizeStates[i]; {
		case state == SizeKnown && l.Size(i) > 0 && l.Operation(i) != ops.Delete || state == SizeEmpty:
			latest[id] = l.Size(i)
		case latest[id] >= 0 && slices.Contains(states, state):
			l.SetSize(i, latest[id])
			l.SizeStates[i] = SizeKnown
		}
	}
}

// SetSize takes one that is no larger than the trace's largest.
func (l *List) SetSize(i int, size int64) {
	l.LowSizes[i] = uint32(size)
	if l.HighSizes != nil {
		l.HighSizes[i] = uint32(size >> 32)
	}
}

// MedianSize returns that of the objects whose size is known, or 0 if there are none.
func (l *List) MedianSize() int64 {
	sizes := make([]int64, l.Objects)
	for i, id := range l.IDs {
		if l.SizeStates[i] == SizeKnown {
			sizes[id] = max(sizes[id], l.Size(i))
		}
	}
	sizes = slices.DeleteFunc(sizes, func(size int64) bool { return size == 0 })
	if len(sizes) == 0 {
		return 0
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/2]
}

func (l *List) LeaveOut(i int) {
	if l.Operations == nil {
		l.Operations = make([]ops.Kind, l.Len())
	}
	l.Operations[i] = ops.LeftOut
}

// FirstSizes returns the size at which each of the first objects first appears. They are 0 if the trace has none.
func (l *List) FirstSizes(objects uint32) []int64 {
	sizes := make([]int64, objects)
	var next uint32
	for i := 0; l.HasSizes() && i < l.Len() && next < objects; i++ {
		if l.IDs[i] == next {
			sizes[next] = l.Size(i)
			next++
		}
	}
	return sizes
}
