package flow

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// Ten requests and a capacity of 3 give an area of 30. The gaps take 4, 12 and 28 of it, so the third fits by half.
func TestOnePriceIsPFOOLWorkedOutOnPaper(t *testing.T) {
	gaps := []Gap{
		{Start: 1, End: 8, Room: 4, Worth: 10},
		{Start: 0, End: 2, Room: 2, Worth: 10},
		{Start: 3, End: 9, Room: 2, Worth: 10},
	}
	p := Problem{Requests: 10, Capacity: 3, Gaps: slices.Values(gaps)}
	if got := p.boundAt(singlePrice(gaps, 3, 10)).Saved; math.Floor(got) != 25 {
		t.Errorf("got %v, want 25", got)
	}
}

// A loop over 100 objects fills the first tenth of a trace, and nothing repeats later. Ten slots give a hit for
// each of the 99 later passes, while one price lends the loop the room of the whole trace.
func TestPricesKeepAQuietTimeFromLendingItsRoom(t *testing.T) {
	const objects, busy, slots = 100, 10_000, 10
	var gaps []Gap
	for end := objects; end < busy; end++ {
		gaps = append(gaps, Gap{Start: end - objects, End: end, Room: 1, Worth: 1})
	}
	p := Problem{Requests: 10 * busy, Capacity: slots, Gaps: slices.Values(gaps)}
	const feasible = slots * (busy/objects - 1)
	if got := p.Solve().Saved; got < feasible || got > feasible*3/2 {
		t.Errorf("got %v, want a little over %d", got, feasible)
	}
}

// A cache that keeps the same objects for ever is one that the bound must cover, whatever its sample of the gaps.
func TestALongTraceIsBoundedFromASample(t *testing.T) {
	const requests, objects, slots = 3 * searchGaps, 1000, 100
	rng := rand.New(rand.NewPCG(1, 1))
	last := map[int]int{}
	var gaps []Gap
	var feasible int64
	for end := range requests {
		id := rng.IntN(objects)
		if start, seen := last[id]; seen {
			gaps = append(gaps, Gap{Start: start, End: end, Room: 1, Worth: 1})
			if id < slots {
				feasible++
			}
		}
		last[id] = end
	}
	// Gaps are exponential. Those under x times the mean take the share 1 − (1 + x)·e^−x of the room, which is a
	// tenth at x = 0.532, and they are 1 − e^−x of all.
	const shortest = 0.413
	got := Problem{Requests: requests, Capacity: slots, Gaps: slices.Values(gaps)}.Solve().Saved
	if share := got / requests; got < float64(feasible) || share < shortest-0.01 || share > shortest+0.01 {
		t.Errorf("got %v, a share of %.3f; want %.3f", got, share, shortest)
	}
}
