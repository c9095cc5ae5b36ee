package requests

import (
	"slices"
	"strconv"

	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
)

// Misses returns what the next tier sees of f: the reads that missed, and every write and delete. Objects without
// keys keep their numbers as keys.
func (f *Frozen) Misses(missed []bool) *Frozen {
	var rows []uint32
	var operations []ops.Kind
	pass := func(i int, operation ops.Kind) {
		rows = append(rows, uint32(i))
		operations = append(operations, operation)
	}
	for i := range f.list.Len() {
		if operation := f.list.Operation(i); operation != ops.Read || missed[i] {
			pass(i, operation)
		}
		if f.list.Mark(i).Has(Rewrites) {
			pass(i, ops.Write)
		}
	}
	misses := f.list
	if misses.Keys == nil {
		misses.Keys = make([]string, misses.Objects)
		for id := range misses.Keys {
			misses.Keys[id] = strconv.Itoa(id)
		}
	}
	if misses.Times == nil {
		misses.Times = make([]float64, misses.Len())
		for i := range misses.Times {
			misses.Times[i] = float64(i)
		}
	}
	misses.pickRows(rows)
	misses.renumber()
	// What the log says of its own cache does not hold for the next, and a rewrite now has two rows.
	for i := range misses.Marks {
		misses.Marks[i] &= Absent
	}
	misses.Statuses = nil
	misses.Operations = nil
	if slices.ContainsFunc(operations, func(o ops.Kind) bool { return o != ops.Read }) {
		misses.Operations = operations
	}
	return Freeze(&misses)
}
