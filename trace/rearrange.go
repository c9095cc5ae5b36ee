package trace

import (
	"cmp"
	"slices"
)

// sortByTime puts the requests in the order of their times.
func (t *Trace) sortByTime() {
	order := make([]uint32, len(t.ids))
	for i := range order {
		order[i] = uint32(i)
	}
	slices.SortFunc(order, func(x, y uint32) int {
		return cmp.Or(cmp.Compare(t.times[x], t.times[y]), cmp.Compare(x, y))
	})
	t.pickRows(order)
	t.renumber()
}

// dropLeftOut removes the rows that are no requests, and the objects that only they name.
func (t *Trace) dropLeftOut() {
	if slices.Contains(t.operations, opLeftOut) {
		var kept []uint32
		for i, operation := range t.operations {
			if operation != opLeftOut {
				kept = append(kept, uint32(i))
			}
		}
		t.pickRows(kept)
		t.renumber()
	}
	if !slices.ContainsFunc(t.operations, func(o Operation) bool { return o != OpRead }) {
		t.operations = nil
	}
}

// pickRows keeps the rows at some positions, in that order.
func (t *Trace) pickRows(rows []uint32) {
	t.ids = reordered(t.ids, rows)
	t.lowSizes = reordered(t.lowSizes, rows)
	t.highSizes = reordered(t.highSizes, rows)
	t.sizeStates = reordered(t.sizeStates, rows)
	t.times = reordered(t.times, rows)
	t.kinds = reordered(t.kinds, rows)
	t.operations = reordered(t.operations, rows)
	t.ttls = reordered(t.ttls, rows)
}

// renumber numbers the objects afresh, in order of first appearance.
func (t *Trace) renumber() {
	// renamed holds each object's new number from 1, and formerly its old one by the new.
	renamed := make([]uint32, t.objects)
	formerly := make([]uint32, 0, t.objects)
	for i, id := range t.ids {
		if renamed[id] == 0 {
			formerly = append(formerly, id)
			renamed[id] = uint32(len(formerly))
		}
		t.ids[i] = renamed[id] - 1
	}
	t.keys = reordered(t.keys, formerly)
	t.objects = len(formerly)
}

func reordered[T any](values []T, order []uint32) []T {
	if values == nil {
		return nil
	}
	sorted := make([]T, len(order))
	for i, from := range order {
		sorted[i] = values[from]
	}
	return sorted
}
