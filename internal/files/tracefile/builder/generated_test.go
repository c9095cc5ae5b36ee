package builder

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// Each list after the first is likely to be numbered in the tables of the one before.
func TestGeneratedKeysAreNumberedInOrderOfFirstAppearance(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, length := range []int{3 * KeyBatch, 1, KeyBatch + 1, 5000, 7} {
		var want []uint32
		ids := map[uint64]uint32{}
		list := Generate(length, func(keys []uint64) {
			for i := range keys {
				keys[i] = rng.Uint64N(900) << (40 * rng.IntN(2))
				if _, known := ids[keys[i]]; !known {
					ids[keys[i]] = uint32(len(ids))
				}
				want = append(want, ids[keys[i]])
			}
		})
		if len(want) != length || !slices.Equal(list.IDs, want) || list.Objects != len(ids) {
			t.Errorf("%d requests for %d objects differ from a map's %d for %d", list.Len(), list.Objects, length, len(ids))
		}
	}
}
