package learned

import "testing"

func TestAGuardThatPardonsLetsGoWhenLRUsMissesHaveDoubled(t *testing.T) {
	for pardons, want := range map[bool]float64{true: 2000, false: 10_000} {
		g := guard{pardons: pardons}
		for range 1000 {
			g.count(1, false, false)
		}
		for range 100 {
			g.count(1, false, true)
		}
		// From now on the cache is held to LRU, and so keeps its deficit of 100.
		for g.acts() {
			g.count(1, false, false)
		}
		if g.lost != want {
			t.Errorf("with pardons %v it lets go after %v of LRU's misses, want %v", pardons, g.lost, want)
		}
	}
}
