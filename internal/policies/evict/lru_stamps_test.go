package evict

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// slowLRU is a slice of the cached objects, with the oldest first.
type slowLRU struct {
	cached   []uint32
	capacity int
}

func (s *slowLRU) remove(id uint32) bool {
	at := slices.Index(s.cached, id)
	if at >= 0 {
		s.cached = slices.Delete(s.cached, at, at+1)
	}
	return at >= 0
}

func (s *slowLRU) request(id uint32) bool {
	hit := s.remove(id)
	s.cached = append(s.cached, id)
	s.cached = s.cached[max(0, len(s.cached)-s.capacity):]
	return hit
}

// The runs are long enough to use up the stamps many times over.
func TestStampsEvictAsAListDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		objects := 1 + random.IntN(1<<random.IntN(9))
		want := slowLRU{capacity: random.IntN(objects + 2)}
		got := newStampedLRU(Config{Capacity: int64(want.capacity), Objects: objects})
		// Low ids are the popular ones.
		draw := func() uint32 { return uint32(random.IntN(1 + random.IntN(objects))) }
		for range 100 {
			ids := make([]uint32, random.IntN(300))
			var misses []int
			for i := range ids {
				ids[i] = draw()
				if !want.request(ids[i]) {
					misses = append(misses, i)
				}
			}
			if found := got.RequestAll(ids, nil); !slices.Equal(found, misses) {
				t.Fatalf("%d of %d objects: the misses are %v, want %v", want.capacity, objects, found, misses)
			}
			removed, asked := draw(), draw()
			if got.Remove(removed) != want.remove(removed) || got.Request(asked, 1) != want.request(asked) {
				t.Fatalf("%d of %d objects: removing %d and asking for %d differs",
					want.capacity, objects, removed, asked)
			}
		}
	}
}
