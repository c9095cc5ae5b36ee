package cli

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/lab/curve"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// promptLog has blocks of 16 tokens. Its prompts have two to five of them.
func promptLog(t *testing.T, seed uint64) string {
	rng := rand.New(rand.NewPCG(seed, 1))
	table := []byte("time,id\n")
	for second := range 1500 {
		table = fmt.Appendf(table, "%d,%d\n", second, rng.IntN(1+rng.IntN(60)))
	}
	return envcheck.WriteLog(t, promptEnv, string(table))
}

func TestAPrefixCachesCurveAndSizesEqualReplays(t *testing.T) {
	const hitRatio, blockBytes = 0.4, 16 << 10
	path := promptLog(t, 1)
	for _, flags := range []string{"", "--set warmup=0.3", "--set objective=compute --set attention_tokens=7"} {
		for unit, block := range map[string]int64{"blocks": 1, curve.Bytes: blockBytes} {
			line := promptEnv + " --trace {} --set bytes_per_token=1KiB " + flags
			c := curveOf(t, fmt.Sprintf("%s --policy lru,sglang-lru --unit %s --hit-ratio %v", line, unit, hitRatio), path)
			if c.Unit != unit || c.BlockTokens != 16 || c.BlockBytes != blockBytes || len(c.Sizes) != 2 {
				t.Fatalf("%s: got %+v", flags, c)
			}
			for _, size := range c.Sizes {
				checkEveryPoint(t, c, size.Policy, line, path)
				scores := replayed(t, c, size.Policy, []int64{*size.Capacity - block, *size.Capacity}, line, path)
				if 1-scores[0] >= hitRatio || 1-scores[1] < hitRatio || size.Bytes != *size.Capacity/block*blockBytes {
					t.Errorf("%s: %+v misses %v with a block less, and with %d %s", flags, size, scores, *size.Capacity, unit)
				}
			}
		}
	}
}

// checkEveryPoint allows for costs that are added in another order.
func checkEveryPoint(t *testing.T, c *curve.Result, policy, line, path string) {
	t.Helper()
	var capacities []int64
	var want []float64
	for _, point := range c.Points {
		if point.Policy == policy {
			capacities = append(capacities, point.Capacity)
			want = append(want, point.MissRatio)
		}
	}
	got := replayed(t, c, policy, capacities, line, path)
	if len(got) < 10 || !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
		t.Errorf("%s, %s at %v: the replays have %v, and the curve %v", line, policy, capacities, got, want)
	}
}

// Two prompts of four blocks and a half take turns, five times each. LRU hits one block more of each for each block
// of room over four, and so at most 32 blocks of the 45.
func TestSizesOfTwoPromptsWorkedOutOnPaper(t *testing.T) {
	const pair = `{"input_length": 72, "hash_ids": [1, 2, 3, 4, 5]}` + "\n" +
		`{"input_length": 72, "hash_ids": [6, 7, 8, 9, 10]}` + "\n"
	path := envcheck.WriteFile(t, "prompts.jsonl", strings.Repeat(pair, 5))
	line := "curve " + promptEnv + " --trace {} --policy lru --hit-ratio 0.5,0.72 --capacity 2,8 --format markdown"
	checkHas(t, succeed(t, line+" --set bytes_per_token=64MiB", path),
		"For a hit ratio of 0.5, lru needs 7 blocks, about 7.00 GiB.",
		"No size reaches a hit ratio of 0.72", "allows them is 0.7111",
		"The longest prompt has 4 blocks")
	_, _, stderr := execute(t.Context(), line, path)
	checkHas(t, stderr, "bytes_per_token")
}

func TestALearnedPolicyHasACurveOnPrompts(t *testing.T) {
	path := promptLog(t, 1)
	line := promptEnv + " --trace {}"
	c := curveOf(t, line+" --policy dqn --capacity 20,60", path)
	want := replayed(t, c, "dqn", []int64{20, 60}, line, path)
	if c.Points[0].MissRatio != want[0] || c.Points[1].MissRatio != want[1] || !c.Points[0].Pretrained {
		t.Errorf("the curve has %+v, and the replays %v", c.Points, want)
	}
}

func TestLRUMatchesEachPolicyWithTheBlocksThatTheBoardStates(t *testing.T) {
	const capacity = 30
	path := promptLog(t, 1)
	line := "leaderboard " + promptEnv + " --trace {} --seeds 1 --policy %s --capacity %d"
	for _, run := range reportOf(t, fmt.Sprintf(line, "lru,lfu,sglang-lru,belady", capacity), path).Runs {
		needed := int(math.Round(run.LRUCapacityRatio * capacity))
		enough := scoresOf(t, fmt.Sprintf(line, "lru", needed), path)["lru"]
		tooSmall := scoresOf(t, fmt.Sprintf(line, "lru", needed-1), path)["lru"]
		if score := run.Metrics["miss_ratio"]; enough > score || tooSmall <= score {
			t.Errorf("%s misses %v; lru %v with %d blocks, and %v with one less", run.Policy, score, enough, needed, tooSmall)
		}
	}
}

func TestACurveRefusesWhatItCannotDraw(t *testing.T) {
	path := promptLog(t, 1)
	line := "curve " + promptEnv + " --trace {} "
	refuse(t, "bytes_per_token", line+"--unit bytes", path)
	refuse(t, "blocks, bytes", line+"--unit objects", path)
	refuse(t, "the curve is in blocks", line+"--capacity 10,1GiB --set bytes_per_token=1KiB", path)
	refuse(t, "rounds down to 0", line+"--capacity 1GiB,1KiB --set bytes_per_token=1KiB", path)
	refuse(t, "give --trace once", "curve "+promptEnv)
	refuse(t, "has no curve", "curve icn-v0 --trace {}", busyLog(t))
}

func TestPromptsWithoutAnEnvironmentPointToThePrefixCache(t *testing.T) {
	for _, command := range []string{"leaderboard", "curve"} {
		_, _, stderr := execute(t.Context(), command+" --trace {} --policy lru", promptLog(t, 1))
		checkHas(t, stderr, promptEnv)
	}
}

func TestAModelFromSeveralLogsOfPromptsIsScoredOnlyOnOthers(t *testing.T) {
	first, second, unseen := promptLog(t, 1), promptLog(t, 2), promptLog(t, 3)
	model := filepath.Join(t.TempDir(), "model.safetensors")
	line := "train " + promptEnv + " --trainer dqn --capacity 30 --steps 500 --trace {} --trace {} --out {}"
	succeed(t, line, first, second, model)
	line = "eval " + promptEnv + " --capacity 30 --seeds 1 --policy {} --trace {}"
	refuse(t, "trained on", line, model, second)
	if run := reportOf(t, line, model, unseen).Runs[0]; run.Metrics["requests"] != 1500 || run.Metrics["hit_tokens"] == 0 {
		t.Errorf("the model scores %v", run.Metrics)
	}
}

func TestSLRUTakesItsProtectedShare(t *testing.T) {
	const asDefault, other = "slru:protected_share=0.2", "slru:protected_share=0.8"
	line := "leaderboard " + promptEnv + " --trace {} --seeds 1 --capacity 30 --policy slru," + asDefault + "," + other
	if scores := scoresOf(t, line, promptLog(t, 1)); scores["slru"] != scores[asDefault] || scores["slru"] == scores[other] {
		t.Errorf("the scores are %v", scores)
	}
}
