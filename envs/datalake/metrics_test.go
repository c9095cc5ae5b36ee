package datalake

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// Each of 80 days requests one new file twice, in a cache that never fills. So every stretch hits all that can be
// hit, and writes each file once and deletes none: a throughput of 1 at a cost of a half.
func TestOverTimeScoresStretchesOfDays(t *testing.T) {
	rows := []string{"id,size"}
	for i := range 160 {
		rows = append(rows, fmt.Sprintf("%d,1000", i/2))
	}
	path := envcheck.WriteFile(t, "days.csv", strings.Join(rows, "\n"))
	e := envcheck.Make(t, scdlID, options{"trace": path, "capacity": "1GiB", "requests_per_day": "2"})
	envcheck.Baseline(t, e, "lru", 1)
	course := e.(env.Detailer).Details()["over_time"].Rows
	if len(course) != 40 {
		t.Fatalf("there are %d stretches", len(course))
	}
	for i, row := range course {
		if want := []float64{float64(4 * (i + 1)), 2, 1, 0.5}; !slices.Equal(row, want) {
			t.Errorf("stretch %d is %v, want %v", i, row, want)
		}
	}
}
