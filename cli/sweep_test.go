package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/cachegym/cachegym/internal/lab/sweep"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// TestMain lets a test run this binary as the command, so that it can be killed.
func TestMain(m *testing.M) {
	if os.Getenv("CACHEGYM_TEST_MAIN") != "" {
		Main()
	}
	os.Exit(m.Run())
}

const sweepText = "traces: [t.csv]\ncapacities: [50, 5%]\npolicies: [lru, random, " +
	"dqn]\nhyperparameters: {lr: [1e-4, 0.01]}\nseeds: 2\n"

func sweepFile(t *testing.T, name, text string) string {
	t.Helper()
	path := envcheck.WriteFile(t, name, text)
	succeed(
		t,
		"trace generate --requests 12000 --objects 2000 --exponent 0.9 --out {}",
		filepath.Join(filepath.Dir(path), "t.csv"),
	)
	return path
}

func storedIn(folder string) []string {
	files, _ := filepath.Glob(filepath.Join(folder, "*.json"))
	return files
}

func TestAKilledSweepResumesToTheSameTable(t *testing.T) {
	path := sweepFile(t, "sweep.yaml", sweepText)
	calm := t.TempDir()
	killed := t.TempDir()
	want := succeed(t, "sweep {} --out {}", path, calm)
	if len(storedIn(calm)) != 16 || !strings.Contains(want, "dqn lr=0.01") {
		t.Fatalf("%d files, and the table\n%s", len(storedIn(calm)), want)
	}
	child := exec.Command(os.Args[0], "sweep", path, "--out", killed, "--threads", "1")
	child.Env = append(os.Environ(), "CACHEGYM_TEST_MAIN=1")
	must(t, child.Start())
	for deadline := time.Now().Add(time.Minute); len(storedIn(killed)) < 2 && time.Now().Before(deadline); {
		time.Sleep(time.Millisecond)
	}
	_, _ = child.Process.Kill(), child.Wait()
	first := storedIn(killed)[0]
	before := contentOf(t, first)
	must(t, os.WriteFile(storedIn(killed)[1], []byte("{"), 0o600))
	if got := succeed(t, "sweep {} --out {}", path, killed); got != want || contentOf(t, first) != before {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestRunsAreNamedByContentAndNotByPlace(t *testing.T) {
	const toml = "traces = ['t.csv']\ncapacities = [50, '5%']\npolicies = ['lru', 'random', 'dqn']\nseeds = " +
		"[1, 2]\n[hyperparameters]\nlr = [1e-4, 0.01]\n"
	folder, elsewhere := t.TempDir(), sweepFile(t, "sweep.toml", toml)
	tasks := succeed(t, "sweep {} --out {} --list", sweepFile(t, "sweep.yaml", sweepText), folder)
	for line := range strings.Lines(tasks) {
		task := decoded[sweep.Task](t, line)
		succeed(t, "sweep {} --out {}", envcheck.WriteFile(t, "task.json", jsonText(task.Sweep)), folder)
		contentOf(t, filepath.Join(folder, task.File))
	}
	if left := succeed(t, "sweep {} --out {} --list", elsewhere, folder); left != "" {
		t.Errorf("the same sweep in TOML still lacks\n%s", left)
	}
	succeed(
		t,
		"trace generate --seed 2 --requests 12000 --objects 2000 --exponent 0.9 --out {}",
		filepath.Join(filepath.Dir(elsewhere), "t.csv"),
	)
	if left := succeed(t, "sweep {} --out {} --list", elsewhere, folder); strings.Count(left, "\n") != 16 {
		t.Errorf("after the trace changed, these are left:\n%s", left)
	}
}

func TestBadSweepsAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"polices: [lru]": "did you mean policies", "envs: [\n": "line", "seeds: 3": "name envs or traces",
		"envs: icn-v0\nseeds: 0":             "seeds",
		"envs: icn-v0\noptions: {depth: []}": "depth has no value", "grids: [{envs: icn-v1}]": "grid 1",
		"envs: icn-v0\noptions: [a]": "options must map",
	} {
		refuse(t, want, "sweep {} --out {}", envcheck.WriteFile(t, "s.yaml", text), t.TempDir())
	}
}
