package trace

import (
	"math"
	"slices"
	"testing"
)

func countsOf(ids []uint32) []float64 {
	counts := make([]float64, slices.Max(ids)+1)
	for _, id := range ids {
		counts[id]++
	}
	return counts
}

func TestZipfFollowsItsLaw(t *testing.T) {
	const requests = 200_000
	// The totals are ζ(1.3), and the sum of k^-0.8 up to 100.
	for z, total := range map[Zipf]float64{{requests, 0, 1.3}: 3.9319, {requests, 100, 0.8}: 8.1344} {
		generated, err := z.Generate(1)
		if err != nil {
			t.Fatal(err)
		}
		counts := countsOf(generated.IDs())
		slices.Sort(counts)
		for rank := 1; rank <= 5; rank++ {
			got, want := counts[len(counts)-rank], requests*math.Pow(float64(rank), -z.Exponent)/total
			if math.Abs(got-want) > 4*math.Sqrt(want) {
				t.Errorf("%+v: rank %d has %v requests, want %v", z, rank, got, want)
			}
		}
	}
}

func TestShiftKeepsOneHalfSteady(t *testing.T) {
	const period = 50_000
	generated, err := Shift{Requests: 2 * period, Objects: 1000, Period: period, Exponent: 0.8}.Generate(1)
	if err != nil {
		t.Fatal(err)
	}
	before, after := countsOf(generated.IDs()[:period]), countsOf(generated.IDs()[period:])
	steady, moved := 0, 0
	// The top two of each half expect 1,900 and 1,090 requests, and the third 790.
	for id, n := range before {
		if n > 940 && after[id] > n/2 {
			steady++
		} else if n > 940 {
			moved++
		}
	}
	if gap := generated.Time(2*period-1) / (2 * period); steady != 2 || moved != 2 || math.Abs(gap-20) > 0.3 {
		t.Errorf("%d stayed popular and %d did not, with a mean gap of %v", steady, moved, gap)
	}
}
