package chunkcache

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/env/envtest"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// In bytes, all three objects fit in 2.5 KiB. In chunks there is room for two, so LRU misses every time.
func TestTheCapacityCountsChunksOrBytes(t *testing.T) {
	log := envcheck.WriteFile(t, "log.csv", "id,size\n"+strings.Repeat("a,100\nb,1000\nc,1460\n", 4))
	for counts, want := range map[string][2]float64{"bytes": {2560, 0.25}, "chunks": {4 * 4096, 1}} {
		e := envcheck.Make(t, id, options{
			"trace": log, "chunk_size": "1KiB", "capacity": "2560B", "objective": "origin-bytes", "capacity_counts": counts,
		})
		metrics := envcheck.Baseline(t, e, "lru", 1)
		if got := [2]float64{metrics["origin_bytes"], metrics["byte_miss_ratio"]}; got != want {
			t.Errorf("in %s, the bytes and their ratio are %v; want %v", counts, got, want)
		}
	}
}

func TestAGuardedAgentKeepsTheContract(t *testing.T) {
	rows := []string{"id,size"}
	for i := range 300 {
		object := i * i % 23
		rows = append(rows, fmt.Sprintf("%d,%d", object, 1+150*object))
	}
	envtest.Run(t, id, options{
		"trace": envcheck.WriteFile(t, "log.csv", strings.Join(rows, "\n")), "chunk_size": "1KiB", "capacity": "30%",
		"objective": "origin-bytes", "capacity_counts": "bytes", "observation": "candidates",
	})
}

func TestVoidOptionsAreRefused(t *testing.T) {
	envcheck.Refused(t, id, options{"objective": "origin-bytes", "stall_weight": "1"}, "stall_weight", "origin-bytes")
	envcheck.Refused(t, id, options{"capacity_counts": "bytes"}, "capacity_counts", "trace")
}

// The agent declines whatever it may. Each of the ten files must still be fetched only once.
func TestTheGuardHoldsAnAgentToLRU(t *testing.T) {
	rows := "id,size\n"
	for file := range 10 {
		rows += strings.Repeat(fmt.Sprintf("%d,3000\n", file), 5)
	}
	e := envcheck.Make(t, id, options{
		"trace": envcheck.WriteFile(t, "log.csv", rows), "chunk_size": "1KiB", "capacity": "4KiB",
		"objective": "origin-bytes", "capacity_counts": "bytes", "observation": "candidates",
	})
	newest := func(o *env.Observation) int {
		if closed := slices.Index(o.Mask, false); closed > 0 {
			return closed - 1
		}
		return 0
	}
	if fetched := envcheck.Play(t, e, 1, newest)["origin_bytes"]; fetched != 30_000 {
		t.Errorf("it fetched %v bytes", fetched)
	}
}
