package slotcache

import (
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envcheck"
	"github.com/cachegym/cachegym/internal/publicdata"
)

func referenceEnv(t testing.TB, row publicdata.Count) env.Env {
	t.Helper()
	path := publicdata.Path(t, "traces", row.Trace+".csv.zst")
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
	exact := []string{"fifo", "lru", "mru", "lfu", "clock", "sieve", "arc", "s3fifo", "belady"}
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
