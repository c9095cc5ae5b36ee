package slots

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

// The agent evicts by a rule that the imitator is not told. A blind guess would be right one time in six.
func TestTheImitatorFindsAnAgentsSecondChoice(t *testing.T) {
	const examples, trials = 20_000, 1000
	rng := rand.New(rand.NewPCG(1, 1))
	candidates := []Handle{0, 1, 2, 3, 4, 5, 6, 7}
	width := len(Compact.List)
	features := make([]float32, len(candidates)*width)
	worth := func(c Handle) float32 { return features[int(c)*width] - 2*features[int(c)*width+5] }
	var m imitator
	m.reset(Compact)
	right := 0
	for eviction := range examples + trials {
		for i := range features {
			features[i] = rng.Float32()
		}
		ranking := slices.Clone(candidates)
		slices.SortFunc(ranking, func(a, b Handle) int { return cmp.Compare(worth(a), worth(b)) })
		var guess [1]Handle
		m.see(candidates, features)
		m.follow(ranking[0], guess[:])
		others := slices.DeleteFunc(ranking[1:], func(c Handle) bool { return c == candidates[OldestPlace] })
		if eviction >= examples && guess[0] == others[0] {
			right++
		}
	}
	if right < trials*4/5 {
		t.Errorf("it was right in %d of %d evictions", right, trials)
	}
}
