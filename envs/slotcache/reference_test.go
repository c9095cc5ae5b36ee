package slotcache

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"
)

func referenceEnv(t testing.TB, row publicdata.Count) env.Env {
	t.Helper()
	path := filepath.Join(publicdata.Path(t, "traces"), row.Trace+".csv.zst")
	if _, err := os.Stat(path); err != nil {
		return nil
	}
	capacity := fmt.Sprint(row.Capacity)
	if row.InBytes {
		capacity += "B"
	}
	return envcheck.Make(t, "slotcache-sampled-v0", map[string]string{"trace": path, "capacity": capacity})
}

func TestExactBaselinesMatchLibCacheSim(t *testing.T) {
	exact := []string{"fifo", "lru", "mru", "lfu", "clock", "sieve", "arc", "s3fifo", "gdsf", "belady"}
	checked := map[string]int{}
	for _, row := range publicdata.Reference(t) {
		e := referenceEnv(t, row)
		if e == nil || !slices.Contains(exact, row.Policy) {
			continue
		}
		got := envcheck.Baseline(t, e, row.Policy, 1)
		if got["requests"] != float64(row.Requests) || got["misses"] != float64(row.Misses) ||
			row.InBytes && got["missed_bytes"] != float64(row.MissedBytes) {
			t.Errorf("%+v: got %v", row, got)
		}
		checked[row.Policy]++
	}
	for _, name := range exact {
		if checked[name] < 20 {
			t.Errorf("only %d rows were checked for %s", checked[name], name)
		}
	}
}

func TestOtherBaselinesComeNearLibCacheSim(t *testing.T) {
	excess := map[string][]float64{}
	tolerances := map[string]float64{
		"2q":       0.02,
		"slru":     0.02,
		"lirs":     0.02,
		"wtinylfu": 0.02,
		"lecar":    0.02,
		"lhd":      0.02,
		"cacheus":  0.04,
	}
	for _, row := range publicdata.Reference(t) {
		if e := referenceEnv(t, row); e != nil && tolerances[row.Policy] > 0 {
			got := envcheck.Baseline(t, e, row.Policy, 1)["miss_ratio"]
			excess[row.Policy] = append(excess[row.Policy], got-float64(row.Misses)/float64(row.Requests))
		}
	}
	for name, tolerance := range tolerances {
		// Being better in one case must not excuse being worse in another.
		worse := 0.0
		for _, x := range excess[name] {
			worse += max(x, 0) / float64(len(excess[name]))
		}
		t.Logf("%s: %+.4f on average, %.4f counting only losses", name, stat.Mean(excess[name], nil), worse)
		if worse > tolerance || len(excess[name]) < 20 {
			t.Errorf("%s is worse by %.4f over %d rows", name, worse, len(excess[name]))
		}
	}
}

// Under one fixed law the mean of the windows is all there is to know, so the network
// need only match it. It must win where popularity shifts.
func TestPopularityOnItsPapersCases(t *testing.T) {
	for period, mostMisses := range map[string]float64{"0": 1.01, "100000": 0.99} {
		o := options{"workload": "shift", "period": period, "capacity": "1000", "requests": "400000"}
		e := envcheck.Make(t, "slotcache-sampled-v0", o)
		got := envcheck.Baseline(t, e, "popularity", 1)
		if !(got["prediction_error"] < got["mean_error"] && got["mean_error"] < got["repeat_error"]) {
			t.Errorf("period %s: the errors are out of order: %v", period, got)
		}
		for rival, limit := range map[string]float64{"arc": 1, "window-mean": mostMisses} {
			theirs := envcheck.Baseline(t, e, rival, 1)["misses"]
			if got["misses"] >= limit*theirs {
				t.Errorf("period %s: %v misses, against %v for %s", period, got["misses"], theirs, rival)
			}
		}
	}
}

// One slot, and windows of 10 requests. After 40 requests for a, those for b miss until
// it has more than half of the last 40: 21 misses, and one more that admits it.
func TestWindowMeanWorkedOutOnPaper(t *testing.T) {
	path := envcheck.WriteFile(t, "t.csv", "id\n"+strings.Repeat("a\n", 40)+strings.Repeat("b\n", 40))
	e := envcheck.Make(t, "slotcache-sampled-v0", options{"trace": path, "capacity": "1", "window": "10"})
	envcheck.Near(t, "the misses", envcheck.Baseline(t, e, "window-mean", 1)["misses"], 1+21+1, 0)
}
