package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"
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

func TestACacheDoesNotServeWhatIsLargerThanItself(t *testing.T) {
	const line = "eval --trace testdata/cases/size-grows-a.log --capacity 10KB --policy lru,dqn --seeds 1"
	for _, run := range reportOf(t, line).Runs {
		envcheck.Near(t, run.Policy+"'s misses", run.Metrics["misses"], 24, 0)
	}
	_, _, notes := execute(t.Context(), line)
	if !strings.Contains(notes, "the size of 4 of the 4 objects changes") || strings.Contains(notes, "holds every") {
		t.Errorf("got %s", notes)
	}
}

func TestTheTableShowsCausesAndRefusals(t *testing.T) {
	for line, want := range map[string]string{
		"--trace ../examples/operations.csv --capacity 1 --operations apply --ttl column": `expired_misses +deleted_misses(?s:.*)lru +0.6667 +1 +1 `,
		"--trace testdata/cases/s3fifo-bytes-a.csv --capacity 1000B":                      `s3fifo .* refuses many\n(?s:.*)30 of the 31 requests`,
	} {
		table := succeed(t, "leaderboard --policy lru,s3fifo --seeds 1 "+line)
		if !regexp.MustCompile(want).MatchString(table) {
			t.Errorf("%s: got\n%s", line, table)
		}
	}
	refuse(t, "only the slot caches", "eval icn-v0 --policy spf-lru --trace ../examples/operations.csv --ttl 1s")
}

func TestARowOfSizeZeroCountsOnlyInObjects(t *testing.T) {
	path := envcheck.WriteFile(t, "t.csv", "key,size,status,method\na,5,200,GET\na,0,304,GET\nb,5,200,GET\nc,5,404,PUT\n")
	const line = "eval --trace {} --policy lru --seeds 1 --capacity 1,5B --where status!=404 --where method=GET,PUT"
	runs := reportOf(t, line, path).Runs
	envcheck.Near(t, "the requests in objects", runs[0].Metrics["requests"], 3, 0)
	envcheck.Near(t, "the requests in bytes", runs[1].Metrics["requests"], 2, 0)
}

func TestAFolderIsOneTraceIfItsNamesOrTheUserSaySo(t *testing.T) {
	for _, c := range []struct {
		older, newer, flags string
		boards              int
	}{{"a.log.1", "a.log", "", 1}, {"b.csv", "a.csv", "--join", 1}, {"b.csv", "a.csv", "", 2}} {
		folder := filepath.Dir(envcheck.WriteFile(t, c.older, "time,key\n1,x\n2,y\n"))
		if err := os.WriteFile(filepath.Join(folder, c.newer), []byte("time,key\n3,y\n4,z\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		runs := reportOf(t, "eval --trace {} --policy lru --seeds 1 --capacity 1 "+c.flags, folder).Runs
		if len(runs) != c.boards || c.boards == 1 && runs[0].Metrics["misses"] != 3 {
			t.Errorf("%+v: got %+v", c, runs)
		}
	}
}

// A stated error must cover the true ratio nearly always, and not by being huge.
func TestASampleStatesItsError(t *testing.T) {
	var cases, covered int
	var stated float64
	for _, name := range []string{"web07", "cloudphysics", "nasa", "lirs-sprite"} {
		const line = "eval --trace {} --policy lru,arc --seeds 1 --capacity 200,1000 --sample "
		path := publicdata.Path(t, "traces", name+".csv.zst")
		whole := reportOf(t, line+"1", path).Runs
		for _, sample := range []string{"0.05", "0.2"} {
			for i, run := range reportOf(t, line+sample, path).Runs {
				cases++
				stated += run.Metrics["sample_error"]
				if math.Abs(run.Metrics["miss_ratio"]-whole[i].Metrics["miss_ratio"]) <= run.Metrics["sample_error"] {
					covered++
				}
			}
		}
	}
	if covered < cases-1 || stated/float64(cases) > 0.15 {
		t.Errorf("%d of %d errors were covered, by %.3f on average", covered, cases, stated/float64(cases))
	}
}
