// Package publicdata finds the public traces and topologies that tests use. They
// are not part of the repository.
package publicdata

import (
	"cmp"
	"encoding/csv"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// Path returns a file under $CACHEGYM_DATA, or under ../shared/data. Both are relative to the repository.
// Without that file the test is skipped. If CI is set it fails, unless the file is one that cannot be fetched.
func Path(t testing.TB, parts ...string) string {
	t.Helper()
	root := folder()
	name := filepath.Join(parts...)
	path := filepath.Join(root, name)
	_, err := os.Stat(path)
	switch {
	case err == nil:
	case isLeftOut(root, name):
		t.Skipf("%s is not among the files that make fetch-data gets; docs/data.md says where it comes from", name)
	case os.Getenv("CI") != "":
		t.Fatalf("no public data at %s; docs/data.md says how to get it", path)
	default:
		t.Skipf("no public data at %s; docs/data.md says how to get it", path)
	}
	return path
}

// Has reports whether Path would find a file.
func Has(parts ...string) bool {
	_, err := os.Stat(filepath.Join(folder(), filepath.Join(parts...)))
	return err == nil
}

func folder() string {
	root := cmp.Or(os.Getenv("CACHEGYM_DATA"), "../shared/data")
	if !filepath.IsAbs(root) {
		_, here, _, _ := runtime.Caller(0)
		root = filepath.Join(filepath.Dir(here), "..", "..", "..", root)
	}
	return root
}

// isLeftOut reports that .ci/fetch-data made the folder, and did not set out to fetch this file.
func isLeftOut(root, name string) bool {
	list, err := os.ReadFile(filepath.Join(root, "fetched.txt"))
	return err == nil && !slices.Contains(strings.Fields(string(list)), filepath.ToSlash(name))
}

// Count is one of libCacheSim's results.
type Count struct {
	Trace, Policy                           string
	InBytes                                 bool
	Capacity, Requests, Misses, MissedBytes int64
}

// Reference returns the rows of reference.csv.
func Reference(t testing.TB) []Count {
	t.Helper()
	var counts []Count
	number := func(text string) int64 { return parseCount(t, text) }
	for _, r := range readRows(t, "reference.csv") {
		count := Count{r[0], r[1], r[3] == "bytes", number(r[2]), number(r[4]), number(r[5]), number(r[6])}
		counts = append(counts, count)
	}
	return counts
}

// BenchmarkReference returns the rows of benchmark/reference.csv, which has only misses, at capacities in objects.
func BenchmarkReference(t testing.TB) []Count {
	t.Helper()
	var counts []Count
	for _, r := range readRows(t, "benchmark", "reference.csv") {
		count := Count{Trace: r[0], Policy: r[1], Capacity: parseCount(t, r[2]), Misses: parseCount(t, r[3])}
		counts = append(counts, count)
	}
	return counts
}

// PrefixCount is the tokens that a policy hit in a prefix cache. Its Source is naive, for a plain model of the
// rules, or the engine whose own code ran.
type PrefixCount struct {
	// Path is that of the trace.
	Path, Source, Policy             string
	Capacity, InputTokens, HitTokens int64
}

// PrefixReference returns the rows of prefix/reference.csv.
func PrefixReference(t testing.TB) []PrefixCount {
	t.Helper()
	files := map[string]string{"agents": "prefix/agents.jsonl.zst", "mooncake": "formats/conversation_trace.jsonl.gz"}
	var counts []PrefixCount
	for _, r := range readRows(t, "prefix", "reference.csv") {
		counts = append(counts, PrefixCount{
			Path: Path(t, files[r[0]]), Source: r[2], Policy: r[3],
			Capacity: parseCount(t, r[1]), InputTokens: parseCount(t, r[4]), HitTokens: parseCount(t, r[5]),
		})
	}
	return counts
}

// readRows leaves out the header.
func readRows(t testing.TB, parts ...string) [][]string {
	t.Helper()
	file, err := os.Open(Path(t, parts...))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows[1:]
}

func parseCount(t testing.TB, text string) int64 {
	t.Helper()
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil && text != "" {
		t.Fatal(err)
	}
	return n
}
