package reuse

import "testing"

func TestAGuardThatResetsItsDeficitLetsGoWhenLRUsMissesHaveGrownByHalf(t *testing.T) {
	for resetsDeficit, want := range map[bool]float64{true: 1500, false: 10_000} {
		g := Guard{Margin: 0.01, ResetsDeficit: resetsDeficit}
		for range 1000 {
			g.Count(1, 1)
		}
		for range 100 {
			g.Count(1, 0)
		}
		// From now on the cache is held to LRU, and so keeps its deficit of 100.
		for g.Acts() {
			g.Count(1, 1)
		}
		if g.lost != want {
			t.Errorf("with resetsDeficit %v it lets go after %v of LRU's misses, want %v", resetsDeficit, g.lost, want)
		}
	}
}

func TestAllTrialsTogetherCostTwoPercent(t *testing.T) {
	g := Guard{Margin: 0.01, ResetsDeficit: true}
	var lruMisses, extraMisses, worst float64
	for lruMisses < 1e6 {
		// Whenever it is let go, the policy misses twice as often as LRU.
		if !g.Acts() {
			g.Count(1, 0)
			extraMisses++
		}
		g.Count(1, 1)
		lruMisses++
		if lruMisses > 100_000 {
			worst = max(worst, extraMisses/lruMisses)
		}
	}
	if worst < 0.019 || worst > 0.021 {
		t.Errorf("at worst the policy has %.4f more misses than LRU, want 0.02", worst)
	}
}
