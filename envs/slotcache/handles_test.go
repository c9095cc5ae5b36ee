package slotcache

import (
	"math/rand/v2"
	"testing"

	"github.com/cachegym/cachegym/internal/policies/learned"
)

func TestTheHandleTableEqualsAMap(t *testing.T) {
	const objects = 300
	rng := rand.New(rand.NewPCG(1, 1))
	// Random ids collide, which ids in a row would hardly do.
	var ids [objects]uint32
	for i := range ids {
		ids[i] = rng.Uint32()
	}
	var table handleTable
	table.clear()
	want := map[uint32]learned.Handle{}
	for range 5000 {
		object := rng.Uint32N(objects)
		id := ids[object]
		if want[id] == learned.None {
			want[id] = 1 + object
			table.add(id, want[id])
		} else {
			table.remove(want[id])
			delete(want, id)
		}
		for _, id := range ids {
			if table.find(id) != want[id] {
				t.Fatalf("id %d has the handle %d, want %d", id, table.find(id), want[id])
			}
		}
	}
}
