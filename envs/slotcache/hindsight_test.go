package slotcache

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/policies/evict"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"
)

// The counts of s4fifo are libCacheSim's, and those of s4fifo-best come from a second implementation.
func TestS4FIFOAndItsBestSettingEqualTheReference(t *testing.T) {
	files := map[string]struct{ name, format string }{
		"web12":        {"web12.trace.xz", "u32be"},
		"tencent-5592": {"tencentBlock.ns5592.sample.csv.zst", "csv"},
		"tencent-6579": {"tencentBlock.ns6579.sample.csv.zst", "csv"},
	}
	checked := 0
	for _, row := range publicdata.BenchmarkReference(t) {
		file, isChecked := files[row.Trace]
		if !isChecked || !strings.HasPrefix(row.Policy, "s4fifo") {
			continue
		}
		e := envcheck.Make(t, "slotcache-sampled-v0", options{
			"trace":        publicdata.Path(t, "benchmark", file.name),
			"trace_format": file.format,
			"capacity":     fmt.Sprint(row.Capacity),
		})
		envcheck.Near(t, fmt.Sprint(row), envcheck.Baseline(t, e, row.Policy, 1)["misses"], float64(row.Misses), 0)
		checked++
	}
	if checked != 18 {
		t.Errorf("%d rows were checked", checked)
	}
}

func TestTheBestSettingIsPickedByTheObjective(t *testing.T) {
	for objective, metric := range map[string]string{"misses": "misses", "bytes": "missed_bytes"} {
		e := envcheck.Make(t, "slotcache-sampled-v0", options{
			"trace": publicdata.Path(t, "traces", "nasa.csv.zst"), "capacity": "1MB", "objective": objective,
		})
		least := math.Inf(1)
		for _, parameters := range evict.S4FIFOChoices() {
			if err := classic(evict.S4FIFO).baselineWith(parameters).Play(t.Context(), e, 1); err != nil {
				t.Fatal(err)
			}
			least = min(least, e.Metrics()[metric])
		}
		envcheck.Near(t, metric, envcheck.Baseline(t, e, "s4fifo-best", 1)[metric], least, 0)
	}
}
