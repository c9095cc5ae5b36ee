package slots

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTheIndexEqualsAMap(t *testing.T) {
	const objects, distinctIDs = 300, 200
	rng := rand.New(rand.NewPCG(1, 1))
	// Random ids collide, which ids in a row would hardly do.
	var ids [distinctIDs]uint32
	for i := range ids {
		ids[i] = rng.Uint32()
	}
	var index Index
	index.Clear()
	want := map[uint32][]Handle{}
	for range 3000 {
		handle := 1 + rng.Uint32N(objects)
		id := ids[handle%distinctIDs]
		place, present := slices.BinarySearch(want[id], handle)
		if present {
			index.Remove(handle)
			want[id] = slices.Delete(want[id], place, place+1)
		} else {
			index.Add(id, handle)
			want[id] = slices.Insert(want[id], place, handle)
		}
		for _, id := range ids {
			var got []Handle
			index.FindFunc(id, func(handle Handle) bool {
				got = append(got, handle)
				return false
			})
			slices.Sort(got)
			found := index.Find(id)
			if !slices.Equal(got, want[id]) || slices.Contains(got, found) != (len(got) > 0) {
				t.Fatalf("id %d has the handles %v and finds %d, want %v", id, got, found, want[id])
			}
		}
	}
}
