package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/results"
)

// Each file of testdata/cases is modelled on what a real server or tool writes. expected.tsv has its flags, and
// its misses or a message that will do as well.
func TestEveryCaseComesOutRight(t *testing.T) {
	const folder = "testdata/cases"
	expected, err := os.ReadFile(filepath.Join(folder, "expected.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(strings.TrimRight(strings.ReplaceAll(string(expected), "\r", ""), "\n"), "\n")[1:]
	if len(lines) != 31 {
		t.Fatalf("there are %d cases", len(lines))
	}
	for _, line := range lines {
		cells := append(strings.Split(line, "\t"), "")
		name, flags, misses, message := cells[0], cells[1], cells[2], cells[3]
		content, err := os.ReadFile(filepath.Join(folder, name))
		if err != nil {
			t.Fatal(err)
		}
		// Under its own name, a file could match the message by itself.
		path := envcheck.WriteFile(t, "input"+filepath.Ext(name), string(content))
		status, stdout, stderr := execute(t.Context(), "eval "+flags+" --seeds 1 --format json", path)
		var report results.Report
		if json.Unmarshal([]byte(stdout), &report) == nil && fmt.Sprint(report.Runs[0].Metrics["misses"]) == misses {
			continue
		}
		if message == "" || status == 1 || !regexp.MustCompile("(?i)"+message).MatchString(stderr) {
			t.Errorf("%s: exit %d with %q, want %s misses or %q", name, status, stderr, misses, message)
		}
	}
}
