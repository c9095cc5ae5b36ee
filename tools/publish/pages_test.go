package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/files/published"
)

// The test binary stands in for cachegym if this variable names a folder. It adds its first argument to the
// file calls there, and prints the file that has the argument's name.
const fakeVariable = "CACHEGYM_FAKE_OUTPUTS"

func TestMain(m *testing.M) {
	folder := os.Getenv(fakeVariable)
	if folder == "" {
		os.Exit(m.Run())
	}
	calls, _ := os.ReadFile(filepath.Join(folder, "calls")) // There is none at first.
	err := os.WriteFile(filepath.Join(folder, "calls"), append(calls, os.Args[1]+" "...), 0o600)
	output, readErr := os.ReadFile(filepath.Join(folder, os.Args[1]))
	if err != nil || readErr != nil {
		os.Exit(1)
	}
	os.Stdout.Write(output)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func contentOf(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return string(content)
}

// site works in a new folder, with a page for each pair of a name and an action.
func site(t *testing.T, namesAndActions ...string) *publisher {
	t.Helper()
	binary, err := os.Executable()
	must(t, err)
	folder := t.TempDir()
	t.Chdir(folder)
	t.Setenv(fakeVariable, folder)
	p := &publisher{runner: &runner{binary: binary, store: t.TempDir()}}
	for pair := range slices.Chunk(namesAndActions, 2) {
		path := filepath.Base(pair[0]) + ".md"
		must(t, os.WriteFile(path, []byte("<!-- results: "+pair[1]+" -->\nstale\n<!-- end -->\n"), 0o600))
		p.pages = append(p.pages, page{name: pair[0], path: path})
	}
	return p
}

// answer makes a command print a report in which every trainer has one score, and lru 0.5.
func answer(t *testing.T, command string, score float64) {
	t.Helper()
	report := reportOf(map[string][]float64{"lru": {0.5}, "qtable": {score}, "bandit": {score}, learned: {score}})
	must(t, report.Save(command))
}

func TestFillRewritesOnlyTheBlocksThatItHasBodiesFor(t *testing.T) {
	const page = "a\n<!-- results: new -->\nstale\n<!-- end -->\n<!-- results: old -->\nkept\n<!-- end 12 -->\n" +
		"<!-- bench: new -->\nkept\n<!-- end -->\n"
	path := filepath.Join(t.TempDir(), "page.md")
	must(t, os.WriteFile(path, []byte(page), 0o600))
	must(t, published.Results.Fill(path, map[string]string{"new": "$1 X\n"}))
	if got := contentOf(t, path); got != strings.Replace(page, "stale\n<!-- end", "$1 X\n<!-- end 100e99bf", 1) {
		t.Errorf("got %q", got)
	}
}

func TestOnePageIsRedoneWithWhatOthersShowOfIt(t *testing.T) {
	p := site(t,
		"a", `board "first" | environment "A"`,
		"b", `board "second" | environment "B"`,
		"follower", `versus "" "second" @b`,
		"summary", `gather "environments"`,
	)
	answer(t, "first", 0.1)
	answer(t, "second", 0.2)
	must(t, p.publish(nil))
	if calls := contentOf(t, "calls"); calls != "first second " {
		t.Errorf("the commands were %q, want each once", calls)
	}

	p.store = t.TempDir() // The binary has changed.
	answer(t, "first", 0.3)
	answer(t, "second", 0.6)
	must(t, p.publish([]string{"b"}))
	const rows = "| A | m | 0.1000 (bandit) | 0.5000 (lru) | win |\n| B | m | 0.6000 (bandit) | 0.5000 (lru) | loss |\n"
	if got := contentOf(t, "summary.md"); !strings.Contains(got, rows) {
		t.Errorf("the summary is\n%s", got)
	}
	if got := contentOf(t, "follower.md"); !strings.Contains(got, "0.6000<br>loses to lru (-20.0%)") {
		t.Errorf("the follower is\n%s", got)
	}
	if calls := contentOf(t, "calls"); calls != "first second second " {
		t.Errorf("the commands were %q", calls)
	}
}

func TestAFailureCostsOnlyItsOwnPage(t *testing.T) {
	p := site(t, "broken", `show "absent"`, "whole", `show "present"`)
	answer(t, "present", 0.1)
	if err := p.publish(nil); err == nil || !strings.Contains(err.Error(), "broken is not done") {
		t.Errorf("got %v", err)
	}
	if !strings.Contains(contentOf(t, "broken.md"), "stale") || !strings.Contains(contentOf(t, "whole.md"), "0.1000") {
		t.Error("the wrong page was written")
	}
}

func TestSlipsAreRefusedBeforeAnythingRuns(t *testing.T) {
	for _, c := range []struct{ action, name, want string }{
		{"hardware", "third", `"third"`},
		{"unheard", "first", `"unheard" not defined`},
		{"hardware @absent", "first", "@absent, which is no page"},
	} {
		err := site(t, "first", `show "present"`, "second", c.action).publish([]string{c.name})
		if _, called := os.Stat("calls"); err == nil || !strings.Contains(err.Error(), c.want) || called == nil {
			t.Errorf("got %v, want %s and no command", err, c.want)
		}
	}
}

func TestABoardGainsTheTrainersThatItsCommandLeftOut(t *testing.T) {
	p := site(t)
	answer(t, "line", 0.1)
	report := reportOf(map[string][]float64{"lru": {0.5}, "qtable": {0.3}})
	added, err := p.addPolicies(report, "line", "qtable", "bandit")
	if err != nil || !slices.Equal(added, []string{"bandit"}) || report.Boards()[0].Row("bandit") == nil {
		t.Errorf("added %q, with %v", added, err)
	}
}

func TestThePapersAddUpToOneTally(t *testing.T) {
	p := site(t, "papers/a", `paper "a"`, "papers/b", `paper "b"`, "summary", `gather "papers"`)
	const output = "### Summary\n\nAll.\n\n### Title\n\n| claim | source | verdict |\n|--:|---|---|\n" +
		"| 1 | I | holds |\n| 2 | II | does not hold |\n| 3 | II | does not hold |\n\n" +
		"### Rows\n\n| 7 | a row, which is no claim | unclear |\n\n### Rules\n\nOnce only.\n"
	must(t, os.WriteFile("reproduce", []byte(output), 0o600))
	must(t, p.publish([]string{"papers"}))
	const rows = "| [Title](papers/b.md) | 3 | 1 | 0 | 2 | 0 | 0 |\n| **all** | 6 | 2 | 0 | 4 | 0 | 0 |\n"
	if got := contentOf(t, "summary.md"); !strings.Contains(got, rows) {
		t.Errorf("the summary is\n%s", got)
	}
	if got := contentOf(t, "a.md"); !strings.Contains(got, "\n## Rows\n") || strings.Contains(got, "Once only") {
		t.Errorf("the page is\n%s", got)
	}
}

func TestEveryPageWithABlockIsListedAndParses(t *testing.T) {
	t.Chdir("../..")
	must(t, (&publisher{pages: allPages}).checkActions())
	must(t, filepath.WalkDir("results", func(path string, _ fs.DirEntry, err error) error {
		isListed := slices.ContainsFunc(allPages, func(p page) bool { return p.path == filepath.ToSlash(path) })
		// make test-engines and make test-servers write these pages.
		isWrittenByTests := slices.Contains([]string{"engines.md", "servers.md"}, filepath.Base(path))
		if filepath.Ext(path) == ".md" && !isListed && !isWrittenByTests {
			t.Errorf("make results would not write %s; add it to allPages", path)
		}
		return err
	}))
}
