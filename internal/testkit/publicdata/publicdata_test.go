package publicdata

import (
	"os"
	"path/filepath"
	"testing"
)

// outcome records how Path would have ended a test.
type outcome struct {
	testing.TB
	verdict string
}

func (o *outcome) Skipf(string, ...any)  { o.verdict = "skip" }
func (o *outcome) Fatalf(string, ...any) { o.verdict = "fail" }

func TestOnlyAFileThatCannotBeFetchedIsSkippedUnderCI(t *testing.T) {
	for _, c := range []struct{ ci, list, want string }{
		{"", "", "skip"},
		{"true", "", "fail"},
		{"", "traces/a\n", "skip"},
		{"true", "traces/b\ntraces/a\n", "fail"},
		{"true", "traces/ab\n", "skip"},
	} {
		root := t.TempDir()
		t.Setenv("CACHEGYM_DATA", root)
		t.Setenv("CI", c.ci)
		if c.list != "" {
			if err := os.WriteFile(filepath.Join(root, "fetched.txt"), []byte(c.list), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		got := &outcome{TB: t}
		Path(got, "traces", "a")
		if got.verdict != c.want {
			t.Errorf("%+v: got %q", c, got.verdict)
		}
	}
}

func TestARelativeFolderStartsAtTheRepository(t *testing.T) {
	t.Setenv("CACHEGYM_DATA", "docs")
	got := &outcome{TB: t}
	if path := Path(got, "data.md"); got.verdict != "" || !filepath.IsAbs(path) {
		t.Errorf("got %s, and %q", path, got.verdict)
	}
}
