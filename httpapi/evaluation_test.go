package httpapi

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/results"
)

const smallSlots = "slotcache-v0/ws?capacity=5&requests=100"

func evaluate(name string) string {
	return fmt.Sprintf(`{"type":"evaluate","data":{"agent":%q}}`, name)
}

// attempt takes the suggested actions, and returns every observation.
func (p peer) attempt(message string) (seen [][]float32) {
	p.t.Helper()
	var plan evaluationState
	if p.ask(message, &plan) != "evaluation" {
		p.t.Fatalf("%s was refused", message)
	}
	for range plan.Remaining {
		var o observed
		for p.ask(`{"type":"reset"}`, &o); !o.Done; {
			seen = append(seen, slices.Clone(o.Observation.Vector))
			p.ask(fmt.Sprintf(`{"type":"step","data":{"action":%d}}`, o.Info.Suggested), &o)
		}
	}
	return seen
}

// leaderboard does what the command does with --from.
func leaderboard(t *testing.T, folder string, policies ...string) (*results.Board, string) {
	t.Helper()
	stored, err := experiment.LoadStored([]string{folder}, "")
	jobList := &experiment.JobList{HashInputs: true}
	if err != nil || jobList.AddRivals(stored, experiment.Plan{Policies: policies}) != nil {
		t.Fatal(err)
	}
	report, _ := experiment.Runner{}.Run(t.Context(), jobList)
	report.Runs, report.LeftOut = append(report.Runs, stored.Runs...), stored.LeftOut
	var table bytes.Buffer
	if err := report.Write(&table, "markdown"); err != nil || len(report.Boards()) != 1 {
		t.Fatal(err, table.String())
	}
	return &report.Boards()[0], table.String()
}

func TestOutsideAgentsAreComparedWithTheBaselinesOnTheirOwnRequests(t *testing.T) {
	folder := t.TempDir()
	address, _ := start(t, Config{ResultsDir: folder})
	p := connect(t, address, smallSlots)
	p.attempt(evaluate("copycat"))
	b, _ := leaderboard(t, folder)
	if b.Row("copycat").Metric("misses") != b.Row("lru").Metric("misses") {
		t.Errorf("an agent that plays LRU got %+v", b)
	}
	p.attempt(evaluate("twin"))
	b, table := leaderboard(t, folder, "fifo")
	for _, name := range []string{"copycat", "twin"} {
		row := b.Row(name)
		if row.Gain != 0 || row.Rank != b.Row("lru").Rank || row.Runs[0].OnTrust != "" || len(b.Row("lru").Runs) != 8 {
			t.Errorf("%s plays LRU, but the table is\n%s", name, table)
		}
	}
}

func TestNoAttemptSeesTheRequestsOfAnother(t *testing.T) {
	address, _ := start(t, Config{ResultsDir: t.TempDir()})
	episodes := map[string]bool{}
	for _, name := range []string{"mine", "mine", "other"} {
		seen := connect(t, address, smallSlots).attempt(evaluate(name))
		episodes[fmt.Sprint(seen[:30])] = true
	}
	if len(episodes) != 3 {
		t.Errorf("three attempts began in %d ways", len(episodes))
	}
}

func TestEveryAttemptIsCounted(t *testing.T) {
	folder := t.TempDir()
	address, stop := start(t, Config{ResultsDir: folder})
	p := connect(t, address, smallSlots)
	p.ask(evaluate("mine"), nil)
	p.expectError(`{"type":"reset","data":{"seed":1}}`, codeValidation, "picks the seeds")
	p.ask(`{"type":"reset"}`, nil)
	p.expectError(`{"type":"reset"}`, codeValidation, "abandoned")
	p.attempt(evaluate("mine "))
	p.ask(evaluate("quitter"), nil)
	p.Close()
	stop()
	address, _ = start(t, Config{ResultsDir: folder})
	p = connect(t, address, smallSlots)
	var plan evaluationState
	p.ask(evaluate("quitter"), nil)
	p.ask(evaluate("mine"), &plan)
	b, table := leaderboard(t, folder)
	if plan.Attempt != 3 || b.Row("mine").Runs[0].Attempts != 3 || !strings.Contains(table, "quitter (2 attempts)") {
		t.Errorf("attempt %d gave\n%s", plan.Attempt, table)
	}
}

func TestOtherSettingsOrSpellingsDoNotResetTheCount(t *testing.T) {
	folder := t.TempDir()
	address, _ := start(t, Config{ResultsDir: folder})
	connect(t, address, smallSlots+"&penalty_weight=1.0").ask(evaluate("my-agent"), nil)
	connect(t, address, smallSlots+"&penalty_weight=1.00").ask(evaluate("my-agent"), nil)
	connect(t, address, smallSlots+"&penalty_weight=2").attempt(evaluate("My agent"))
	connect(t, address, smallSlots).attempt(evaluate("myagent"))
	connect(t, address, smallSlots).attempt(evaluate("other"))
	_, table := leaderboard(t, folder)
	for name, attempts := range map[string]int{"My agent": 4, "myagent": 4, "other": 1} {
		if !regexp.MustCompile(fmt.Sprintf(`\| %s .*\| +%d +\|[^|]*\|\n`, name, attempts)).MatchString(table) {
			t.Errorf("%s does not have %d attempts in\n%s", name, attempts, table)
		}
	}
}

func TestWhatTheServerCannotCheckIsMarked(t *testing.T) {
	path := envcheck.WriteFile(t, "keys.txt", "1\n2\n3\n1\n2\n4\n")
	const online = `{"type":"evaluate","data":{"agent":"mine","protocol":"online"}}`
	for _, c := range []struct{ path, message, want string }{
		{"slotcache-v0/ws?capacity=2&trace=keys.txt", evaluate("mine"), "mine, on trust: it could have read"},
		{smallSlots + "&workload=flood", evaluate("mine"), "mine, on trust: it could have read"},
		{"icn-v0/ws?requests=20", online, "mine, on trust: the server cannot see whether it explores"},
		{"icn-v0/ws?requests=20", evaluate("mine"), "mine, not ranked: it explores less"},
	} {
		folder := t.TempDir()
		address, _ := start(t, Config{ResultsDir: folder, DataDir: filepath.Dir(path)})
		connect(t, address, c.path).attempt(c.message)
		if _, table := leaderboard(t, folder); !strings.Contains(table, c.want) {
			t.Errorf("%s gave\n%s", c.path, table)
		}
	}
}

func TestAnEvaluationRefusesWhatWouldMislead(t *testing.T) {
	folder := t.TempDir()
	address, _ := start(t, Config{ResultsDir: folder})
	p := connect(t, address, smallSlots)
	p.expectError(evaluate("../../escape"), codeValidation, "letters")
	for _, name := range []string{"lru", "LRU", "lru ", "l.r.u", "S3-FIFO", "dqn paper", "ｌｒｕ", "Belady", "\u0430rc"} {
		p.expectError(evaluate(name), codeValidation, "built-in")
	}
	connect(t, address, smallSlots+"&max_episode_steps=1").expectError(evaluate("mine"), codeValidation, "whole")
	if files, _ := os.ReadDir(folder); len(files) > 0 {
		t.Errorf("a refusal left %v", files)
	}
	for _, name := range []string{"lru+", "my lru", "lru2"} {
		if got := p.ask(evaluate(name), nil); got != "evaluation" {
			t.Errorf("%s got %s", name, got)
		}
	}
}

func TestFewerSeedsDoOnlyWhereTheRequestsAreFixed(t *testing.T) {
	const withSeeds = `{"type":"evaluate","data":{"agent":"mine","seeds":%v}}`
	path := envcheck.WriteFile(t, "keys.txt", "1\n2\n3\n1\n2\n4\n")
	for query, seeds := range map[string]int{"slotcache-v0/ws?capacity=2&trace=keys.txt": 1, smallSlots: 5} {
		folder := t.TempDir()
		address, _ := start(t, Config{ResultsDir: folder, DataDir: filepath.Dir(path)})
		connect(t, address, query).attempt(fmt.Sprintf(withSeeds, seeds))
		if b, table := leaderboard(t, folder); len(b.Row("mine").Runs) != seeds {
			t.Errorf("%d seeds gave\n%s", seeds, table)
		}
	}
	address, _ := start(t, Config{ResultsDir: t.TempDir()})
	p := connect(t, address, smallSlots)
	p.expectError(fmt.Sprintf(withSeeds, 3), codeValidation, "at least 4 seeds")
	for _, seeds := range []any{0, -1, 4.5, 1e9, `"4"`} {
		p.expectError(fmt.Sprintf(withSeeds, seeds), codeValidation, "whole number")
	}
}
