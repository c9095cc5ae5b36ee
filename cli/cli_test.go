package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"
	"github.com/cachegym/cachegym/results"
	"github.com/cachegym/cachegym/trainers"
)

// execute runs a command line. Each {} in it stands for the next of paths.
func execute(ctx context.Context, line string, paths ...string) (status int, stdout, stderr string) {
	args := strings.Fields(line)
	for i := range args {
		for strings.Contains(args[i], "{}") {
			args[i], paths = strings.Replace(args[i], "{}", paths[0], 1), paths[1:]
		}
	}
	var out, diagnostics bytes.Buffer
	return run(ctx, args, &out, &diagnostics), out.String(), diagnostics.String()
}

func succeed(t *testing.T, line string, paths ...string) string {
	t.Helper()
	status, stdout, stderr := execute(t.Context(), line, paths...)
	if status != 0 {
		t.Fatalf("%s: exit %d: %s", line, status, stderr)
	}
	return stdout
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func checkHas(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in\n%s", part, text)
		}
	}
}

func decoded[T any](t *testing.T, text string) *T {
	t.Helper()
	var value T
	must(t, json.Unmarshal([]byte(text), &value))
	return &value
}

func reportOf(t *testing.T, line string, paths ...string) *results.Report {
	t.Helper()
	return decoded[results.Report](t, succeed(t, line+" --format json", paths...))
}

func publicTrace(t *testing.T, name string) string {
	t.Helper()
	return publicdata.Path(t, "traces", name+".csv.zst")
}

// scoresOf returns each policy's mean score on the first board.
func scoresOf(t *testing.T, line string, paths ...string) map[string]float64 {
	t.Helper()
	b, scores := reportOf(t, line, paths...).Boards()[0], map[string]float64{}
	for _, row := range b.Rows {
		scores[row.Policy] = row.Metric(b.Scoring.Metric).Mean
	}
	return scores
}

func refuse(t *testing.T, want, line string, paths ...string) {
	t.Helper()
	status, stdout, stderr := execute(t.Context(), line, paths...)
	if status != 2 || stdout != "" || !strings.Contains(stderr, want) ||
		strings.Count("\n"+stderr, "\ncachegym: ") != 1 {
		t.Errorf("%s: exit %d with %q, want 2 with %q", line, status, stderr, want)
	}
}

func TestTheMainJobOnARealTrace(t *testing.T) {
	scores := scoresOf(
		t,
		"leaderboard --trace {} --capacity 1024 --seeds 1 --policy lru,s3fifo,belady,dqn",
		publicTrace(t, "web07"),
	)
	for policy, misses := range map[string]float64{"lru": 37631, "s3fifo": 34848, "belady": 27617} {
		envcheck.Near(t, policy, scores[policy]*76118, misses, 0.01)
	}
	if scores["dqn"] > 0.465 {
		t.Errorf("dqn has a miss ratio of %v", scores["dqn"])
	}
}

func TestFrozenDQNOnTheSlidesWorkloads(t *testing.T) {
	s := scoresOf(t, "leaderboard slotcache-v0 --seeds 1 --steps 20000 --policy lfu,dqn")
	if s["dqn"] > s["lfu"]+0.005 {
		t.Errorf("zipf: %v", s)
	}
	for features, limit := range map[string]float64{"freq": 0.272, "freq+vt": 0.21} {
		s := scoresOf(
			t,
			"eval slotcache-v0 --seeds 1 --steps 10000 --policy dqn --set "+
				"workload=flood --capacity 5 --set features="+features,
		)
		if s["dqn"] > limit {
			t.Errorf("the flood with %s: %v", features, s)
		}
	}
}

func TestDQNDoesNoBetterThanChanceOnUniformRequests(t *testing.T) {
	s := scoresOf(
		t,
		"eval slotcache-sampled-v0 --policy dqn --protocol online --seeds 1 --episodes 1 --capacity 50 "+
			"--set exponent=0 --set objects=200 --set requests=30000",
	)
	envcheck.Near(t, "the miss ratio", s["dqn"], 0.75, 0.01)
}

func TestThreadsChangeNoMetric(t *testing.T) {
	const line = "leaderboard slotcache-v0 --policy random,lru,dqn --steps 1000 --set " +
		"requests=1000 --capacity 5,10 --seeds 2 --threads "
	one, many := reportOf(t, line+"1").Runs, reportOf(t, line+"4").Runs
	for i := range one {
		one[i].Seconds, many[i].Seconds = 0, 0
	}
	if len(one) != 12 || !reflect.DeepEqual(one, many) {
		t.Errorf("%v\n%v", one, many)
	}
}

func TestStoredRunsRankAsTheyDid(t *testing.T) {
	folder := t.TempDir()
	want := scoresOf(t, "leaderboard slotcache-v0 --policy lru,fifo,arc")
	succeed(t, "leaderboard slotcache-v0 --policy lru --out {}", folder)
	succeed(t, "eval slotcache-v0 --capacity 50 --policy fifo --out {}", folder)
	if got := scoresOf(t, "leaderboard --from {} --policy arc", folder); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestOneFailureLosesNoOtherPolicy(t *testing.T) {
	status, stdout, _ := execute(t.Context(), "leaderboard slotcache-v0 --policy lru,dqn --hp lr=1e9 --seeds 1")
	if status != 1 || !strings.Contains(stdout, "diverged") || !strings.Contains(stdout, "0.3") {
		t.Errorf("exit %d:\n%s", status, stdout)
	}
}

func contentOf(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return string(content)
}

func stepsOf(t *testing.T, path string) int {
	t.Helper()
	m, err := trainers.Load(path)
	must(t, err)
	return m.Info().Steps
}

func TestAGoodModelSurvivesDivergenceAndInterruption(t *testing.T) {
	path := filepath.Join(t.TempDir(), "model.safetensors")
	succeed(t, "train slotcache-v0 --trainer dqn --steps 500 --capacity 7 --out {}", path)
	good := contentOf(t, path)
	status, _, stderr := execute(t.Context(), "train slotcache-v0 --hp lr=1e9 --out {}", path)
	if status != 1 || !strings.Contains(stderr, "diverged") {
		t.Errorf("exit %d: %s", status, stderr)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	status, _, stderr = execute(ctx, "train slotcache-v0 --steps 1000000000 --out {}", path)
	if status != 1 || !strings.Contains(stderr, "--resume") {
		t.Errorf("exit %d: %s", status, stderr)
	}
	if contentOf(t, path) != good {
		t.Error("the good model was overwritten")
	}
	refuse(t, "add --resume", "train slotcache-v0 --out {}", path)
	refuse(t, "not a model", "train slotcache-v0 --out {}", envcheck.WriteFile(t, "notes.txt", "my only copy"))
	goal := stepsOf(t, path+".checkpoint") + 300
	succeed(t, "train slotcache-v0 --resume --steps {} --out {}", jsonText(goal), path)
	curve := contentOf(t, path+".curve.csv")
	if stepsOf(t, path) != goal || !strings.Contains(curve, "\n"+jsonText(goal)+",") {
		t.Errorf("resumed to step %d, want %d, with the curve\n%s", stepsOf(t, path), goal, curve)
	}
}

func jsonText(value any) string {
	text, _ := json.Marshal(value)
	return string(text)
}

func TestBadInputExitsWithOneMessage(t *testing.T) {
	model := filepath.Join(t.TempDir(), "m.safetensors")
	succeed(t, "train slotcache-v0 --preset paper --steps 200 --out {}", model)
	whole := contentOf(t, model)
	refuse(t, "nowhere.csv: no such file", "leaderboard --trace nowhere.csv")
	refuse(t, "empty", "leaderboard --trace {}", envcheck.WriteFile(t, "t.csv", ""))
	refuse(t, "line 3", "leaderboard --trace {}", envcheck.WriteFile(t, "t.csv", "id,size\n1,1\n2,big\n"))
	refuse(t, "did you mean slotcache-v0", "leaderboard slotcache-v1")
	refuse(t, "did you mean lru", "eval slotcache-v0 --policy lruu")
	refuse(t, "did you mean capacity", "leaderboard slotcache-v0 --set capasity=5")
	refuse(t, "did you mean gamma", "train slotcache-v0 --hp gama=1 --out {}", model)
	refuse(t, "holds nothing", "leaderboard slotcache-v0 --capacity 0")
	refuse(t, "without grouping", "leaderboard slotcache-v0 --capacity 1,024")
	refuse(t, "--seeds 0", "leaderboard slotcache-v0 --seeds 0")
	refuse(t, "unknown flag", "leaderboard --nonsense")
	refuse(t, "unknown command", "leederboard")
	refuse(t, "cut off", "eval slotcache-v0 --policy {}", envcheck.WriteFile(t, "m", whole[:len(whole)-9]))
	refuse(
		t,
		"checksum",
		"eval slotcache-v0 --policy {}",
		envcheck.WriteFile(t, "m", whole[:len(whole)-900]+"damaged!!"+whole[len(whole)-891:]),
	)
	refuse(
		t,
		"upgrade",
		"eval slotcache-v0 --policy {}",
		envcheck.WriteFile(t, "m", strings.Replace(whole, `"format_version":"1"`, `"format_version":"9"`, 1)),
	)
	refuse(t, "made for slotcache-v0", "eval slotcache-sampled-v0 --policy {}", model)
	refuse(t, "153 features", "eval slotcache-v0 --capacity 9 --policy {}", model)
}

func TestAModelIsNeverScoredOnItsOwnTrace(t *testing.T) {
	model, web := filepath.Join(t.TempDir(), "m.safetensors"), publicTrace(t, "web07")
	succeed(t, "train --trace {} --limit 30000 --capacity 300 --out {}", web, model)
	refuse(t, "trained on this trace", "eval --trace {} --policy {}", web, model)
	refuse(t, "trained on this trace", "eval --trace {} --sample 0.5 --limit 100 --policy {}", web, model)
	refuse(t, "trace that it trained on", "eval --trace {} --policy dqn --protocol frozen", web)
	for _, protocol := range []string{"frozen", "online"} {
		s := scoresOf(
			t,
			"eval --trace {} --capacity 100 --seeds 1 --policy lru,{} --protocol "+protocol,
			publicTrace(t, "nasa"),
			model,
		)
		if s[model] >= s["lru"] {
			t.Errorf("%s on another trace: %v", protocol, s)
		}
	}
}
