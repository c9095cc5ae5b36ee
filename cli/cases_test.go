package cli

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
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
	expected := contentOf(t, filepath.Join(folder, "expected.tsv"))
	lines := strings.Split(strings.TrimRight(strings.ReplaceAll(expected, "\r", ""), "\n"), "\n")[1:]
	if len(lines) != 50 {
		t.Fatalf("there are %d cases", len(lines))
	}
	for _, line := range lines {
		cells := append(strings.Split(line, "\t"), "")
		name, flags, misses, message := cells[0], cells[1], cells[2], cells[3]
		// Under its own name, a file could match the message by itself.
		path := envcheck.WriteFile(t, "input"+filepath.Ext(name), contentOf(t, filepath.Join(folder, name)))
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

// A hint is followed as it stands, and must then give the right count without another warning.
func TestAHintIsSafeToFollow(t *testing.T) {
	hint := regexp.MustCompile(`pass (--columns id=[\w+]+|--time-unit \w+)`)
	const cases = "testdata/cases/"
	inMilliseconds := envcheck.WriteFile(t, "t.csv", "time,key\n0,a\n9000,a\n18000,b\n27000,a\n")
	for _, c := range []struct {
		path, flags string
		misses      float64
	}{
		{cases + "log-range-lost-a.log", "--capacity 3", 28},
		{cases + "mirrors-split-a.log", "--capacity 3", 13},
		{inMilliseconds, "--capacity 1 --ttl 10s", 3},
	} {
		line := "eval --trace {} --policy lru --seeds 1 " + c.flags
		_, _, notes := execute(t.Context(), line, c.path)
		line += " " + strings.TrimPrefix(hint.FindString(notes), "pass ")
		envcheck.Near(t, line, reportOf(t, line, c.path).Runs[0].Metrics["misses"], c.misses, 0)
		// The hits that these logs record are not those of a cache of three objects.
		_, _, notes = execute(t.Context(), line, c.path)
		if strings.Count(notes, "warning") > strings.Count(notes, "records a hit ratio") {
			t.Errorf("%s: got %s", line, notes)
		}
	}
}

func TestALogWithTimesIsNotOfferedAsKeys(t *testing.T) {
	for content, isOffered := range map[string]bool{"1 x a\n2 x b\n3 x a\n": false, "x y a\nx y b\nx y a\n": true} {
		status, _, message := execute(t.Context(), "trace info {}", envcheck.WriteFile(t, "t.log", content))
		if status != 2 || strings.Contains(message, "--trace-format keys") != isOffered {
			t.Errorf("%q: exit %d with %s", content, status, message)
		}
	}
}

// These were captured from servers that evicted nothing.
func TestARealServersLogGivesItsOwnCounts(t *testing.T) {
	// memcached counted 108 misses. Five failed changes look like more.
	for name, want := range map[string][2]float64{
		"real-redis-monitor.log": {114, 114 + 243}, "real-memcached-watch.log": {108 + 5, 108 + 5 + 253},
	} {
		server := strings.Split(name, "-")[1]
		all := []string{"--capacity 1000 --operations apply --ttl column", "--capacity 64MiB --server " + server}
		if server == "memcached" {
			all = append(all, "--capacity 1000 --operations apply")
		}
		for _, flags := range all {
			metrics := reportOf(t, "eval --trace {} --policy lru --seeds 1 "+flags, "testdata/cases/"+name).Runs[0].Metrics
			envcheck.Near(t, name+"'s misses with "+flags, metrics["misses"], want[0], 0)
			envcheck.Near(t, name+"'s requests with "+flags, metrics["requests"], want[1], 0)
		}
	}
}

func TestARealNginxLogGivesItsOwnCounts(t *testing.T) {
	const path = "testdata/cases/real-nginx-access.log"
	var info struct {
		Logged struct {
			Statuses map[string]int
			HitRatio float64 `json:"hit_ratio"`
		}
	}
	must(t, json.Unmarshal([]byte(succeed(t, "trace info --format json "+path)), &info))
	if want := map[string]int{"HIT": 181, "MISS": 87, "EXPIRED": 22, "BYPASS": 6, "-": 4}; !maps.Equal(info.Logged.Statuses, want) {
		t.Errorf("got %v", info.Logged.Statuses)
	}
	envcheck.Near(t, "the logged hit ratio", info.Logged.HitRatio, 181.0/296, 1e-12)
	metrics := reportOf(t, "eval --trace {} --policy nginx --seeds 1 --capacity 64m --server nginx", path).Runs[0].Metrics
	envcheck.Near(t, "the misses where nothing expires", metrics["misses"], 87, 0)
	envcheck.Near(t, "the requests", metrics["requests"], 296, 0)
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
		must(t, os.WriteFile(filepath.Join(folder, c.newer), []byte("time,key\n3,y\n4,z\n"), 0o600))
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
		path := publicTrace(t, name)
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
