package cli

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"
	"github.com/cachegym/cachegym/trace"
)

func TestEveryPublishedFileGivesTheReferenceCount(t *testing.T) {
	// Each entry is the trace with the same requests, and then any flags.
	files := map[string]string{
		"cloudPhysicsIO.csv.zst":               "cloudphysics",
		"cloudPhysicsIO.txt.zst":               "cloudphysics",
		"cloudPhysicsIO.vscsi.zst":             "cloudphysics",
		"cloudPhysicsIO.oracleGeneral.bin.zst": "cloudphysics",
		"oltp.gz":                              "oltp",
		"tencentBlock.ns2706.sample.csv.gz":    "tencent-2706",
		"cs.trace.gz":                          "lirs-cs",
		"gli.trace.gz":                         "lirs-gli",
		"loop.trace.gz":                        "lirs-loop",
		"multi2.trace.gz":                      "lirs-multi2",
		"web07.trace.xz":                       "web07 --trace-format u32be",
		"orm-night.trace.xz":                   "orm-night --trace-format u32be",
		"trace_vaultservice.gz":                "corda --trace-format u64be",
		"conversation_trace.jsonl.gz":          "mooncake",
	}
	for file, entry := range files {
		name, flags, _ := strings.Cut(entry, " ")
		path, checked := publicdata.Path(t, "formats", file), 0
		for _, row := range publicdata.Reference(t) {
			if row.Trace != name || row.Policy != "lru" || row.InBytes {
				continue
			}
			got := reportOf(t, fmt.Sprintf("eval --trace {} --policy lru --seeds 1 --capacity %d %s",
				row.Capacity, flags), path).Runs[0].Metrics
			checked++
			if got["requests"] != float64(row.Requests) || got["misses"] != float64(row.Misses) {
				t.Errorf("%s: got %v, want %+v", file, got, row)
			}
		}
		if checked == 0 {
			t.Errorf("%s has no reference count", file)
		}
		if flag, _, _ := strings.Cut(flags, " "); flag != "" {
			refuse(t, flag, "trace info {}", path)
		}
	}
	_, _, notes := execute(t.Context(), "trace info {}", publicdata.Path(t, "formats", "nasa_19950801.tsv.gz"))
	checkHas(t, notes, "id=url size=bytes")
}

func TestGeneratingAndConvertingKeepTheRequests(t *testing.T) {
	folder := t.TempDir()
	first := filepath.Join(folder, "a.csv.gz")
	second := filepath.Join(folder, "b.oracleGeneral.zst")
	third := filepath.Join(folder, "c.csv")
	succeed(t, "trace generate shift --requests 3000 --objects 400 --period 500 --out {}", first)
	succeed(t, "trace convert {} {}", first, second)
	succeed(t, "trace convert --trace {} --out {}", second, third)
	refuse(t, "also the input", "trace convert {} {}", third, third)
	want := scoresOf(t, "eval --trace {} --policy lru,belady", first)
	for _, path := range []string{second, third} {
		if got := scoresOf(t, "eval --trace {} --policy lru,belady", path); !maps.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", path, got, want)
		}
	}
	var s trace.Summary
	err := json.Unmarshal([]byte(succeed(t, "trace info {} --format json", second)), &s)
	if err != nil || s.Requests != 3000 || s.Reading.Format != "oracleGeneral" {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestASampleScalesTheCapacity(t *testing.T) {
	const line = "eval --trace {} --policy lru --seeds 1 --capacity 9000"
	path := publicTrace(t, "oltp")
	envcheck.Near(
		t,
		"the sampled miss ratio",
		scoresOf(t, line+" --sample 0.1", path)["lru"],
		scoresOf(t, line, path)["lru"],
		0.04,
	)
}

func TestStandardInputAndItsWarnings(t *testing.T) {
	file, err := os.Open(envcheck.WriteFile(t, "keys", "a\nb\nc\n"))
	must(t, err)
	defer func(was *os.File) { os.Stdin = was; file.Close() }(os.Stdin)
	os.Stdin = file
	status, _, notes := execute(t.Context(), "leaderboard --trace - --capacity 1,5")
	for _, want := range []string{
		"read standard input: keys", "3 requests, 3 distinct objects, 0 rows skipped", "no key repeats",
		"holds every object",
	} {
		if status != 0 || !strings.Contains(notes, want) {
			t.Errorf("exit %d, without %q in %s", status, want, notes)
		}
	}
}
