package cli

import (
	"testing"
)

func TestDQNBeatsTheHeuristicsOnChunks(t *testing.T) {
	s := scoresOf(
		t,
		"leaderboard chunkcache-v0 --set shuffle_every=50 --policy lru,klru-1,klru-2,glru,dqn --steps 40000 --seeds 1",
	)
	if s["dqn"] <= max(s["lru"], s["klru-1"], s["klru-2"], s["glru"]) {
		t.Errorf("got %v", s)
	}
}

func TestEveryTrainerBeatsGDSFOnChunksFromRandomWeights(t *testing.T) {
	s := scoresOf(t, "leaderboard chunkcache-v0 --policy gdsf,qtable,bandit,dqn-scratch --steps 5000 --seeds 1")
	if min(s["qtable"], s["bandit"], s["dqn-scratch"]) <= s["gdsf"] {
		t.Errorf("got %v", s)
	}
}

func TestTheTableAndTheBanditBeatS3FIFOOnARealTrace(t *testing.T) {
	const line = "eval --trace {} --capacity 5% --seeds 1 --policy s3fifo,qtable,bandit"
	s := scoresOf(t, line, publicTrace(t, "lirs-multi2"))
	if max(s["qtable"], s["bandit"]) >= s["s3fifo"] {
		t.Errorf("got %v", s)
	}
}

func TestQTableBeatsQCachingWhenNeitherExplores(t *testing.T) {
	s := scoresOf(t, "leaderboard icn-v0 --set exploration=0 --policy q-caching,qtable --seeds 2")
	if s["qtable"] > min(3, s["q-caching"]) {
		t.Errorf("got %v", s)
	}
}

func TestAtAFixedPriceDQNLiesBeyondTheDataLakeBaselines(t *testing.T) {
	for rival, price := range map[string]string{"second-hit": "0.31", "third-hit": "0.7"} {
		const line = "leaderboard datalake-qcache-v0 --seeds 1 --set scale=0.05 --set reward=marginal"
		b := reportOf(t, line+" --set price="+price+" --policy dqn,"+rival).Boards()[0]
		for _, metric := range []string{"score", "throughput"} {
			if ours, theirs := b.Row("dqn").Metric(metric).Mean, b.Row(rival).Metric(metric).Mean; ours <= theirs {
				t.Errorf("dqn has a %s of %v, and %s %v", metric, ours, rival, theirs)
			}
		}
	}
}

func TestDQNAgainstTheFieldOnSeveralTraces(t *testing.T) {
	type report struct {
		Summary []struct {
			Policy      string
			Cases, Wins int
			MeanGain    float64 `json:"mean_gain"`
			WorstGain   float64 `json:"worst_gain"`
		}
	}
	text := succeed(
		t,
		"leaderboard --trace {} {} {} --capacity 1%,5%,20% --seeds 1 --format json",
		publicTrace(t, "nasa"),
		publicTrace(t, "lirs-sprite"),
		publicTrace(t, "web07"),
	)
	s := decoded[report](t, text).Summary
	if s[0].Policy != "belady" || s[1].Policy != "dqn" || s[1].Cases != 9 || s[1].Wins < 6 || s[1].MeanGain < 0.12 ||
		s[1].WorstGain < -0.02 {
		t.Errorf("got %+v", s)
	}
}

func TestDQNWithACapacityInBytes(t *testing.T) {
	for objective, rival := range map[string]string{"misses": "gdsf", "bytes": "s3fifo"} {
		s := scoresOf(
			t,
			"eval --trace {} --capacity 4725145B --seeds 1 --policy dqn,"+rival+" --set objective="+objective,
			publicTrace(t, "tencent-2706"),
		)
		if s["dqn"] >= s[rival] {
			t.Errorf("%s: got %v", objective, s)
		}
	}
}
