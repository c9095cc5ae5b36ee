package prefetch

import (
	"math"
	"slices"
	"testing"
)

// A read in place of a hint would fault at most of these addresses.
func TestAnyIndexIsHarmlessAndNothingIsAllocated(t *testing.T) {
	table := [][3]uint32{{1, 2, 3}, {4, 5, 6}}
	want := slices.Clone(table)
	allocations := testing.AllocsPerRun(1, func() {
		indices := [...]uint32{0, 1, 2, 1 << 20, math.MaxUint32}
		Entries(table, indices[:])
		Entries(table, nil)
		Entries([]int(nil), indices[:])
		At(&indices)
		At((*int)(nil))
	})
	if allocations != 0 || !slices.Equal(table, want) {
		t.Errorf("it allocated %v times, and left %v", allocations, table)
	}
}
