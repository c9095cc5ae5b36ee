package cli

import (
	"math"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/lab/benchmark"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"
	"github.com/cachegym/cachegym/results"
)

// useCacheFolder keeps a test out of the user's cache folder, on every system.
func useCacheFolder(t *testing.T) {
	folder := t.TempDir()
	for _, variable := range []string{"XDG_CACHE_HOME", "HOME", "LocalAppData"} {
		t.Setenv(variable, folder)
	}
}

// mirrorSplit serves a split's traces, and gives the test an empty cache folder.
func mirrorSplit(t *testing.T, split string) {
	t.Helper()
	cases, err := benchmark.CasesOf(split)
	must(t, err)
	mirrorPublicData(t, (&benchmark.Result{Cases: cases}).Traces()...)
	useCacheFolder(t)
}

func benchmarkResult(t *testing.T, flags string, paths ...string) *benchmark.Result {
	t.Helper()
	return decoded[benchmark.Result](t, succeed(t, "benchmark --format json "+flags, paths...))
}

// countedMisses returns those of the run that a reference count is about, or false if it is about none.
func countedMisses(result *benchmark.Result, count publicdata.Count) (float64, bool) {
	for _, c := range result.Cases {
		i := slices.IndexFunc(result.Runs, func(run benchmark.Run) bool {
			return run.Trace == c.Trace && run.Share == c.Share && run.Policy == count.Policy
		})
		if i >= 0 && c.Trace == count.Trace && int64(c.Capacity) == count.Capacity && !count.InBytes {
			return result.Runs[i].Metrics["misses"], true
		}
	}
	return 0, false
}

func checkCounts(t *testing.T, result *benchmark.Result, counts []publicdata.Count, expected int) {
	t.Helper()
	compared := 0
	for _, count := range counts {
		misses, found := countedMisses(result, count)
		if !found {
			continue
		}
		compared++
		if misses != float64(count.Misses) {
			t.Errorf("got %v misses, want %+v", misses, count)
		}
	}
	if compared < expected {
		t.Errorf("only %d counts were compared, of %d", compared, expected)
	}
}

func TestTheBenchmarksTestSplit(t *testing.T) {
	mirrorSplit(t, benchmark.Test)
	result := benchmarkResult(t, "--policy s4fifo")
	useMirror(t, http.NotFound)

	t.Run("has the reference's misses", func(t *testing.T) {
		const traces, capacities, policies = 7, 3, 3
		checkCounts(t, result, publicdata.BenchmarkReference(t), traces*capacities*policies)
	})
	t.Run("scores the way from lru to belady", func(t *testing.T) {
		// These are web12's misses at 1%, in the reference.
		const lru, belady, s4fifo = 57653.0, 39712.0, 56449.0
		score := result.ScoreOf("s4fifo")
		if want := (lru - s4fifo) / (lru - belady); len(score.Cases) != 27 || math.Abs(score.Cases[0]-want) > 1e-12 {
			t.Errorf("got %v, want 27 that start with %v", score.Cases, want)
		}
		if result.ScoreOf("lru").High != 0 || result.ScoreOf("belady").Low != 1 || result.BenchmarkVersion != 1 {
			t.Errorf("got %+v", result.Scores)
		}
	})
	t.Run("resumes, and keeps runs that can be ranked without the traces", func(t *testing.T) {
		status, _, stderr := execute(t.Context(), "benchmark --policy s4fifo")
		if status != 0 || !strings.Contains(stderr, "81 of the 81 runs were kept") {
			t.Errorf("exit %d: %s", status, stderr)
		}
		runs, err := cacheFolder("runs")
		must(t, err)
		for _, format := range results.Formats() {
			out := succeed(t, "benchmark --from {} --data-dir {} --format "+format, runs, t.TempDir())
			checkHas(t, out, "s4fifo", "version")
		}
		checkHas(t, succeed(t, "leaderboard --from {}", runs), "web12")
		refuse(t, "check --split", "benchmark --split train --from {}", runs)
	})
	t.Run("refuses a model that trained on it", func(t *testing.T) {
		traces, err := cacheFolder("traces")
		must(t, err)
		model := filepath.Join(t.TempDir(), "cheat.safetensors")
		succeed(t, "train slotcache-sampled-v0 --trainer bandit --steps 200 --trace {} --out {}",
			filepath.Join(traces, "web12.csv.zst"), model)
		refuse(t, "on web12: policy "+model+": the model was trained on", "benchmark --policy {}", model)
	})
}

func TestTheBenchmarksTrainSplitHasTheReferencesMisses(t *testing.T) {
	mirrorSplit(t, benchmark.Train)
	result := benchmarkResult(t, "--split train --policy lru --data-dir {}", t.TempDir())
	const traces, capacities, policies = 6, 3, 2
	checkCounts(t, result, publicdata.Reference(t), traces*capacities*policies)
}

func TestTheBenchmarkRefusesBadInputBeforeAnyDownload(t *testing.T) {
	useCacheFolder(t)
	useMirror(t, func(http.ResponseWriter, *http.Request) { t.Error("a trace was downloaded") })
	for flags, want := range map[string]string{
		"--split tset":                  "did you mean test",
		"--policy s4fif":                "did you mean s4fifo",
		"--policy dqn --hp lrr=1":       "hyperparameter",
		"--policy dqn --set limit=1000": "cases are fixed",
		"--set labels=true":             "only for training",
		"--capacity 5%":                 "unknown flag",
		"--seeds 0":                     "out of range",
		"--format yaml":                 "unknown format",
		"--from absent":                 "holds no runs",
		"--data-dir benchmark_test.go":  "is a file",
	} {
		refuse(t, want, "benchmark "+flags)
	}
	folder := t.TempDir()
	succeed(t, "trace generate --out {}", filepath.Join(folder, "p3.csv.zst"))
	refuse(t, "is not the benchmark's p3", "benchmark --data-dir {}", folder)
}

func TestTheBenchmarkSaysWhichTraceItCannotGet(t *testing.T) {
	useCacheFolder(t)
	useMirror(t, http.NotFound)
	folder := t.TempDir()
	status, stdout, stderr := execute(t.Context(), "benchmark --data-dir {}", folder)
	checkHas(t, stderr, filepath.Join(folder, "web12.csv.zst")+" is missing", "--mirror")
	if left, _ := os.ReadDir(folder); status != 1 || stdout != "" || len(left) > 0 {
		t.Errorf("exit %d with %q, leaving %v", status, stdout, left)
	}
}
