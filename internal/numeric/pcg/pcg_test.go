package pcg

import (
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"
)

func TestTheNumbersAreThoseOfTheStandardLibrary(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		high, low := rapid.Uint64().Draw(t, "high"), rapid.Uint64().Draw(t, "low")
		standard := rand.New(rand.NewPCG(high, low))
		var source Source
		source.Seed(high, low)
		drawWith := func(draw func(s *Source, numbers []uint64, picks, items []uint32)) func(*rapid.T) {
			return func(t *rapid.T) {
				items := rapid.SliceOfN(rapid.Uint32(), 1, 9).Draw(t, "items")
				numbers := make([]uint64, rapid.IntRange(0, 30).Draw(t, "length"))
				picks := make([]uint32, len(numbers))
				draw(&source, numbers, picks, items)
				for i, got := range numbers {
					want := standard.Uint64()
					wantPick := items[int(float64(want%(1<<32))/(1<<32)*float64(len(items)))]
					if got != want || picks[i] != wantPick {
						t.Fatalf("number %d is %d and picks %d; want %d and %d", i, got, picks[i], want, wantPick)
					}
				}
			}
		}
		t.Repeat(map[string]func(*rapid.T){
			"draw":       drawWith((*Source).Draw),
			"draw in Go": drawWith(drawPlain),
			"one of each": func(t *rapid.T) {
				// A quarter of the products with the large limit are drawn again.
				limit := rapid.SampledFrom([]int{1, 3, 4, 1000, math.MaxInt / 4 * 3}).Draw(t, "limit")
				got := [...]any{source.Uint64(), source.Uint32(), source.IntN(limit)}
				want := [...]any{standard.Uint64(), standard.Uint32(), standard.IntN(limit)}
				if got != want {
					t.Fatalf("got %v, want %v", got, want)
				}
			},
		})
	})
}
