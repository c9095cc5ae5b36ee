package stack

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// randomIDs mixes scans with popular objects, over several batches.
func randomIDs(random *rand.Rand, requests, objects int) []uint32 {
	var ids []uint32
	for len(ids) < requests {
		first := random.IntN(1 + random.IntN(objects))
		for i := range 1 + random.IntN(2)*random.IntN(100) {
			ids = append(ids, uint32((first+i)%objects))
		}
	}
	return ids[:requests]
}

// naiveDistances keeps the stack as a list. A first request has distance 0.
func naiveDistances(ids []uint32, size func(id uint32) int64) []int64 {
	var stack []uint32
	distances := make([]int64, len(ids))
	for i, id := range ids {
		if depth := slices.Index(stack, id); depth >= 0 {
			for _, above := range stack[:depth+1] {
				distances[i] += size(above)
			}
			stack = slices.Delete(stack, depth, depth+1)
		}
		stack = slices.Insert(stack, 0, id)
	}
	return distances
}

func TestDistancesAreDepthsInAList(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, requests := range []int{0, 1, 63, 64, 65, batch, 5000} {
		const objects = 300
		ids := randomIDs(random, requests, objects)
		got := make([]int64, len(ids))
		Distances(ids, objects, func(start int, distances []uint32) {
			for i, distance := range distances {
				got[start+i] = int64(distance % Cold)
			}
		})
		if want := naiveDistances(ids, func(uint32) int64 { return 1 }); !slices.Equal(got, want) {
			t.Errorf("%d requests have distances %v, want %v", requests, got, want)
		}
	}
}

func TestACurveCountsTheRequestsBeyondEachCapacity(t *testing.T) {
	const objects, scoredFrom = 200, 1500
	ids := randomIDs(rand.New(rand.NewPCG(2, 2)), 4000, objects)
	sizeOf := func(id uint32) int64 { return 1 + int64(id%7) }
	size := func(request int) int64 { return sizeOf(ids[request]) }
	bytes := func(request int) float64 { return float64(size(request)) }
	inObjects, inBytes := naiveDistances(ids, func(uint32) int64 { return 1 }), naiveDistances(ids, sizeOf)
	for name, c := range map[string]struct {
		room      func(int) int64
		cost      func(int) float64
		distances []int64
	}{
		"objects":               {nil, nil, inObjects},
		"objects, missed bytes": {nil, bytes, inObjects},
		"bytes":                 {size, nil, inBytes},
		"bytes, missed bytes":   {size, bytes, inBytes},
	} {
		requests := Requests{IDs: ids, Objects: objects, ScoredFrom: scoredFrom, Room: c.room, MissCost: c.cost}
		curve := NewCurve(requests)
		var steps []int64
		before := 1.0
		for capacity := int64(1); capacity < 900; capacity++ {
			var missed, total float64
			for i := scoredFrom; i < len(ids); i++ {
				total += requests.missCost(i)
				if c.distances[i] == 0 || c.distances[i] > capacity {
					missed += requests.missCost(i)
				}
			}
			want := missed / total
			if got := curve.MissRatio(capacity); got != want {
				t.Fatalf("%s: the ratio at %d is %v, want %v", name, capacity, got, want)
			}
			if want < before {
				steps = append(steps, capacity)
				if got, _ := curve.Smallest(want); got != capacity {
					t.Fatalf("%s: the smallest capacity for %v is %d, want %d", name, want, got, capacity)
				}
			}
			before = want
		}
		if got := curve.Steps(0); !slices.Equal(got, steps) {
			t.Errorf("%s: the steps are %v, want %v", name, got, steps)
		}
		if got, found := curve.Smallest(before - 1e-9); found {
			t.Errorf("%s: a capacity of %d misses less than an infinite cache", name, got)
		}
	}
}
