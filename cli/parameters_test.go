package cli

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const shortBoard = "leaderboard slotcache-sampled-v0 --set requests=3000 --capacity 50 --seeds 1 --episodes 1 "

func TestABaselineTakesParametersAfterColons(t *testing.T) {
	const tuned = "2q:in_share=0.6:ghost_share=2"
	runs := reportOf(t, shortBoard+"--policy 2q,2q:in_share=0.25,slru:segments=1,lru,"+tuned).Runs
	misses := map[string]float64{}
	for _, run := range runs {
		misses[run.Policy] = run.Metrics["misses"]
		if run.Policy == tuned && !maps.Equal(run.Parameters, map[string]any{"in_share": 0.6, "ghost_share": 2.0}) {
			t.Errorf("it recorded %v", run.Parameters)
		}
	}
	if len(misses) != 5 || misses["2q"] != misses["2q:in_share=0.25"] || misses["2q"] == misses[tuned] ||
		misses["slru:segments=1"] != misses["lru"] {
		t.Errorf("got %v", misses)
	}
}

func TestBadParametersAreRefused(t *testing.T) {
	for policy, want := range map[string]string{
		"s3fifo:small=0.2":             `unknown parameter "small"; s3fifo takes small_share (0.001 to 0.999), ghost`,
		"s3fifo:small_share=2":         "2 is out of range",
		"s3fifo:small_share=NaN":       "not a number",
		"slru:segments=2.5":            "not a whole number",
		"slru:segments=2:segments=3":   "segments is given twice",
		"slru:":                        "not of the form name=value",
		"belady:admit_on=2":            "belady takes no parameters",
		"popularity:past_windows=2":    "past_windows is fixed at 4",
		"lru:admit_below=5%":           "is not a size",
		"lru:admit_below=1KiB":         "the requests have no sizes",
		"dqn:admit_on=2":               "only baselines take parameters or admission",
		"s3fifoo:small_share=0.2":      "did you mean s3fifo or s4fifo?",
		"missing/model:v2.safetensors": "missing/model:v2.safetensors",
	} {
		refuse(t, want, shortBoard+"--policy "+policy)
	}
}

func TestAdmissionIsRankedOnlyWhereTheBoundMayDeclineToo(t *testing.T) {
	for bypass, isRanked := range map[string]bool{"false": false, "true": true} {
		line := shortBoard + "--policy lru:admit_on=1,lru:admit_on=2,belady --set bypass=" + bypass
		board := reportOf(t, line).Boards()[0]
		if (board.Row("lru:admit_on=2").Rank > 0) != isRanked || board.Row("lru:admit_on=1").Rank == 0 {
			t.Errorf("with bypass=%s: %+v", bypass, board.Rows)
		}
	}
}

func TestATunedBaselineKeepsItsAdvantage(t *testing.T) {
	runs := reportOf(t, "leaderboard chunkcache-v0 --set requests=300 --seeds 1 --episodes 1 "+
		"--policy knapsack,knapsack:plan_every=100").Runs
	if runs[1].Advantage == "" || runs[0].Metrics["mean_reward"] == runs[1].Metrics["mean_reward"] {
		t.Errorf("got %+v", runs)
	}
}

func TestAModelsPathMayLookLikeParameters(t *testing.T) {
	model, err := filepath.Abs("../internal/lab/experiment/testdata/v1-slots.safetensors")
	must(t, err)
	t.Chdir(t.TempDir())
	const name = "lru:admit_on=2"
	err = os.WriteFile(name, []byte(contentOf(t, model)), 0o600)
	if err != nil {
		t.Skip("this file system takes no colon in a name:", err)
	}
	run := reportOf(t, "eval slotcache-v0 --capacity 5 --seeds 1 --episodes 1 --policy "+name).Runs[0]
	if run.Kernel == "" {
		t.Errorf("no model played: %+v", run)
	}
}

func TestASweepHasAGridOfParameters(t *testing.T) {
	want := []string{"2q:ghost_share=1:in_share=0.1", "2q:ghost_share=1:in_share=0.5", "lru", "lruk:k=3"}
	for name, text := range map[string]string{
		"s.yaml": "traces: t.csv\nseeds: 1\npolicies: [lru, lruk:k=3, 2q: {in_share: [0.1, 0.5], ghost_share: 1}]\n",
		"s.toml": "traces = 't.csv'\nseeds = 1\n" +
			"policies = ['lru', 'lruk:k=3', {2q = {in_share = [0.1, 0.5], ghost_share = 1}}]\n",
	} {
		folder := t.TempDir()
		var got []string
		for _, run := range reportOf(t, "sweep {} --out {}", sweepFile(t, name, text), folder).Runs {
			got = append(got, run.Policy)
		}
		slices.Sort(got)
		if !slices.Equal(got, want) || len(storedIn(folder)) != len(want) {
			t.Errorf("%s: got %v in %d files", name, got, len(storedIn(folder)))
		}
	}
}

func TestEnvsListsTheParameters(t *testing.T) {
	page := succeed(t, "envs slotcache-sampled-v0")
	if !strings.Contains(page, "s3fifo:small_share") || strings.Count(page, "admit_below") != 1 {
		t.Errorf("got\n%s", page)
	}
}
