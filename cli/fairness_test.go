package cli

import (
	"strings"
	"testing"
)

const smallNetwork = "leaderboard icn-v0 --set requests=2000 --seeds 1 "

func TestEveryPresetExploresAsItsRivalsDo(t *testing.T) {
	b := reportOf(t, smallNetwork+"--set exploration=0.2 --set control=both --policy qtable,dqn,bandit").Boards()[0]
	for _, row := range b.Rows {
		settings := row.Runs[0].Parameters
		if settings["route.epsilon"] != 0.2 || settings["route.epsilon_end"] != 0.2 || row.Rank == 0 {
			t.Errorf("%s has rank %d, with %v", row.Policy, row.Rank, settings)
		}
	}
}

func TestAPolicyThatGetsMoreIsNotRanked(t *testing.T) {
	for _, c := range []struct{ line, policy, reason string }{
		{smallNetwork, "nearest-replica", "knows"},
		{"leaderboard chunkcache-v0 --episodes 1 --seeds 1", "knapsack", "for free"},
		{smallNetwork + "--hp route.epsilon=0", "qtable", "explores less"},
		{smallNetwork + "--hp epsilon=0.01 --set control=route", "qtable", "explores less"},
		{smallNetwork + "--protocol frozen --steps 100", "qtable", "explores less"},
		{smallNetwork + "--set routing_table=100", "qtable", "routing table"},
		{smallNetwork + "--hp route.epsilon=0 --set exploration=0", "qtable", ""},
		{smallNetwork + "--set control=route", "qtable", ""},
		{smallNetwork + "--set routing_table=100", "dqn", ""},
	} {
		row := reportOf(t, c.line+" --policy "+c.policy).Boards()[0].Rows[0]
		if ranked := row.Rank > 0; ranked != (c.reason == "") || !strings.Contains(row.Note, c.reason) {
			t.Errorf("%s: %s has rank %d and the note %q", c.line, c.policy, row.Rank, row.Note)
		}
	}
}

// The folder was stored by release 0.1.0, which ranked all three of its policies.
func TestStoredRunsAreJudgedByThePresentRules(t *testing.T) {
	b := reportOf(t, "leaderboard --from testdata/v1-icn").Boards()[0]
	for policy, rank := range map[string]int{"q-caching": 1, "qtable": 0, "nearest-replica": 0} {
		if b.Row(policy).Rank != rank {
			t.Errorf("%s has rank %d, want %d", policy, b.Row(policy).Rank, rank)
		}
	}
}
