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

func TestDQNLiesBeyondTheDataLakeBaselines(t *testing.T) {
	for rival, price := range map[string]string{"second-hit": "0.31", "third-hit": "0.7"} {
		b := reportOf(t, "leaderboard datalake-qcache-v0 --seeds 1 --set scale=0.05 --set price="+price+" --policy dqn,"+rival).Boards()[0]
		for _, metric := range []string{"score", "throughput"} {
			if ours, theirs := b.Row("dqn").Metric(metric).Mean, b.Row(rival).Metric(metric).Mean; ours <= theirs {
				t.Errorf("dqn has a %s of %v, and %s %v", metric, ours, rival, theirs)
			}
		}
	}
}
