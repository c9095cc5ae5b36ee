package cli

import "testing"

func TestDQNBeatsTheHeuristicsOnChunks(t *testing.T) {
	s := scoresOf(t, "leaderboard chunkcache-v0 --set shuffle_every=50 --policy lru,klru-1,klru-2,glru,dqn --steps 40000 --seeds 1")
	if s["dqn"] <= max(s["lru"], s["klru-1"], s["klru-2"], s["glru"]) {
		t.Errorf("got %v", s)
	}
}

func TestQTableBeatsQCaching(t *testing.T) {
	if s := scoresOf(t, "leaderboard icn-v0 --policy q-caching,qtable --seeds 2"); s["qtable"] > min(3, s["q-caching"]) {
		t.Errorf("got %v", s)
	}
}
