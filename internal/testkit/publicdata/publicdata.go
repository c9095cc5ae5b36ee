// Package publicdata finds the public traces and topologies that tests use. They
// are not part of the repository.
package publicdata

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"
)

// Path returns a file under $CACHEGYM_DATA, or under ../shared/data beside the
// repository. Without that file the test is skipped, or fails if CI is set.
func Path(t testing.TB, parts ...string) string {
	t.Helper()
	root := os.Getenv("CACHEGYM_DATA")
	if root == "" {
		_, here, _, _ := runtime.Caller(0)
		root = filepath.Join(filepath.Dir(here), "..", "..", "..", "..", "shared", "data")
	}
	path := filepath.Join(root, filepath.Join(parts...))
	if _, err := os.Stat(path); err != nil {
		stop := t.Skipf
		if os.Getenv("CI") != "" {
			stop = t.Fatalf
		}
		stop("no public data at %s; docs/data.md says how to get it", path)
	}
	return path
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
		counts = append(
			counts,
			Count{r[0], r[1], r[3] == "bytes", number(r[2]), number(r[4]), number(r[5]), number(r[6])},
		)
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
