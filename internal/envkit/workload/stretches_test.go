package workload

import (
	"fmt"
	"slices"
	"testing"

	"github.com/cachegym/cachegym/trace"
)

func stretchesOf(t testing.TB, path string, length int) Stretches {
	given := map[string]string{"trace": path, "episode_requests": fmt.Sprint(length)}
	return StretchesOf(optionsOf(t, given), mustLoad(t, given))
}

func TestEveryStartIsEquallyLikely(t *testing.T) {
	const draws = 4000
	s := stretchesOf(t, numberedLog(t, 10), 7)
	counts := map[string]int{}
	for seed := range uint64(draws) {
		counts[s.Pick(seed).Key(0)]++
	}
	for _, start := range []string{"0", "1", "2", "3"} {
		// Four standard deviations are 110.
		if len(counts) != 4 || counts[start] < draws/4-110 || counts[start] > draws/4+110 {
			t.Fatalf("the starts are %v", counts)
		}
	}
}

func TestAStretchNumbersItsKeysAfresh(t *testing.T) {
	rows := make([]string, 3000)
	for i := range rows {
		rows[i] = fmt.Sprint(i/3 + i%2)
	}
	path := writeLog(t, "key", rows)
	// The short ones are renumbered by a map, and the long ones by a table.
	for _, length := range []int{1, 20, 2000} {
		s := stretchesOf(t, path, length)
		for seed := range uint64(10) {
			stretch := s.Pick(seed)
			var seen []string
			for i, key := range rows[s.Start(seed):][:length] {
				if !slices.Contains(seen, key) {
					seen = append(seen, key)
				}
				if id := stretch.IDs()[i]; int(id) != slices.Index(seen, key) || stretch.Key(id) != key {
					t.Fatalf("request %d of %d is object %d, %s; want %s", i, length, id, stretch.Key(id), key)
				}
			}
			if stretch.Len() != length || stretch.Objects() != len(seen) {
				t.Fatalf("got %v, want %d requests and %d objects", stretch, length, len(seen))
			}
		}
	}
}

func TestAPassHasAsManyRequestsAsTheTrace(t *testing.T) {
	path := numberedLog(t, 100)
	for length, want := range map[int]int{1: 100, 25: 4, 30: 4, 99: 2, 100: 1, 5000: 1} {
		s := stretchesOf(t, path, length)
		if s.PerPass() != want || s.Vary() != (want > 1) || s.Pick(1).Len() != min(length, 100) {
			t.Errorf("stretches of %d: %d to a pass, want %d; one is %v", length, s.PerPass(), want, s.Pick(1))
		}
	}
}

// BenchmarkPick shows that a stretch costs about the same, however long its trace is.
func BenchmarkPick(b *testing.B) {
	for _, length := range []int{20_000, 5_000_000} {
		file, err := trace.Zipf{Requests: length, Objects: length, Exponent: 0.8}.Generate(1)
		if err != nil {
			b.Fatal(err)
		}
		s := Stretches{file: file, length: 10_000}
		b.Run(fmt.Sprint(length), func(b *testing.B) {
			for seed := uint64(0); b.Loop(); seed++ {
				s.Pick(seed)
			}
		})
	}
}
