package cli

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/results"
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

func TestOnlyARowThatStartsFromTrainedWeightsIsPretrained(t *testing.T) {
	const slots = "leaderboard slotcache-sampled-v0 --set requests=500 --seeds 1 --protocol online --policy "
	for line, want := range map[string]bool{
		slots + "dqn":                                                   true,
		slots + "dqn-small":                                             true,
		slots + "dqn --hp lr=0":                                         true,
		slots + "dqn --hp hidden=8":                                     false,
		slots + "dqn --set features=basic":                              false,
		slots + "dqn-scratch":                                           false,
		slots + "qtable":                                                false,
		smallNetwork + "--policy dqn":                                   true,
		smallNetwork + "--policy dqn --set control=both":                true,
		smallNetwork + "--policy dqn --set control=route":               false,
		"eval chunkcache-v0 --seeds 1 --steps 100 --policy dqn":         true,
		"eval slotcache-v0 --seeds 1 --steps 100 --policy dqn":          false,
		"eval datalake-scdl-v0 --set scale=0.01 --seeds 1 --policy dqn": false,
	} {
		folder := t.TempDir()
		if got := reportOf(t, line+" --out {}", folder).Runs[0].Pretrained; got != want {
			t.Errorf("%s: pretrained is %v", line, got)
		}
		// An earlier release stored the same run without the mark.
		paths, _ := filepath.Glob(filepath.Join(folder, "*.json"))
		unmarked := strings.Replace(contentOf(t, paths[0]), `"pretrained": true,`, "", 1)
		stored := filepath.Dir(envcheck.WriteFile(t, "run.json", unmarked))
		for _, format := range results.Formats() {
			report := succeed(t, "leaderboard --from {} --format "+format, stored)
			if strings.Contains(strings.ReplaceAll(report, stored, ""), "pretrained") != want {
				t.Errorf("%s: the %s report is\n%s", line, format, report)
			}
		}
	}
}

func TestAModelKnowsWhatItStartedFrom(t *testing.T) {
	const scenario = "slotcache-sampled-v0 --set requests=500 "
	for flags, want := range map[string]string{
		"":                 "dqn starts from the shipped weights, which are pretrained",
		"--preset scratch": "dqn-scratch starts from random weights",
		"--hp hidden=8":    "dqn starts from random weights",
		"--trainer qtable": "qtable starts from scratch",
	} {
		model := filepath.Join(t.TempDir(), "m")
		_, _, said := execute(t.Context(), "train "+scenario+"--steps 2000 --out {} "+flags, model)
		checkHas(t, said, want)
		succeed(t, "train "+scenario+"--steps 3000 --resume --out {}", model)
		frozen := reportOf(t, "eval "+scenario+"--seeds 1 --policy {}", model).Runs[0]
		online := reportOf(t, "eval "+scenario+"--seeds 1 --protocol online --policy {}", model).Runs[0]
		if frozen.Pretrained != (flags == "") || !online.Pretrained {
			t.Errorf("%q: pretrained is %v when frozen, and %v online", flags, frozen.Pretrained, online.Pretrained)
		}
	}
}

func TestACurveMarksWhatIsPretrained(t *testing.T) {
	const line = "curve --trace testdata/cases/ops-counted-a.csv --capacity 2,3 --hit-ratio 0.2 --policy lru,"
	for _, format := range []string{"table", "json", "html"} {
		for policy, want := range map[string]bool{"dqn": true, "dqn-scratch": false} {
			if got := succeed(t, line+policy+" --format "+format); strings.Contains(got, "pretrained") != want {
				t.Errorf("%s as %s: got\n%s", policy, format, got)
			}
		}
	}
}

// Here third-hit scores several times what an infinite cache does.
func TestAnInfiniteLakeIsNoBoundOnTheScore(t *testing.T) {
	const line = "leaderboard datalake-scdl-v0 --trace {} --capacity 90MiB --seeds 1 --policy lru,third-hit,infinite"
	b := reportOf(t, line, publicTrace(t, "tencent-2706")).Boards()[0]
	infinite, rival := b.Row("infinite"), b.Row("third-hit")
	if infinite.Runs[0].Bound || infinite.Rank != 0 || rival.Gain <= infinite.Gain || !math.IsNaN(rival.GapClosed) {
		t.Errorf("infinite has %+v, and third-hit %+v", infinite, rival)
	}
}

func TestLabelsAreRefusedWhereARunIsScored(t *testing.T) {
	log := envcheck.WriteFile(t, "log.txt", strings.Repeat("a\nb\nc\na\n", 50))
	sweep := envcheck.WriteFile(t, "sweep.yaml", "envs: slotcache-v0\noptions: {labels: true}\npolicies: [lru]\n")
	for _, line := range []string{
		"leaderboard slotcache-v0 --set labels=true",
		"eval slotcache-sampled-v0 --policy dqn --set labels=1",
		"curve --set labels=true --trace " + log,
		"sweep " + sweep + " --out " + t.TempDir(),
	} {
		refuse(t, "shows the future", line)
	}
	// A model that was trained beside labels does not bring them along.
	model := filepath.Join(t.TempDir(), "model")
	succeed(t, "train slotcache-v0 --set labels=true --steps 100 --out "+model)
	if run := reportOf(t, "eval slotcache-v0 --seeds 1 --policy "+model).Runs[0]; run.Config["labels"] != false {
		t.Errorf("it was scored with %v", run.Config)
	}
}
