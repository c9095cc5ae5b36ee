package prefixcache

import (
	"fmt"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"
)

func TestBaselinesMatchTheReferenceCounts(t *testing.T) {
	const engineTolerance = 0.02
	checked := map[string]int{}
	for _, count := range publicdata.PrefixReference(t) {
		policy, tolerance := count.Policy, 0.0
		switch {
		case count.Source == "sglang" && count.Policy == "lru":
			policy, tolerance = "sglang-lru", engineTolerance*float64(count.HitTokens)
		case count.Source != "naive":
			continue
		}
		e := envcheck.Make(t, envID, map[string]string{"trace": count.Path, "capacity": fmt.Sprint(count.Capacity)})
		metrics := envcheck.Baseline(t, e, policy, 1)
		what := fmt.Sprintf("%s at %d on %s: ", policy, count.Capacity, count.Path)
		envcheck.Near(t, what+"input_tokens", metrics["input_tokens"], float64(count.InputTokens), 0)
		envcheck.Near(t, what+"hit_tokens", metrics["hit_tokens"], float64(count.HitTokens), tolerance)
		checked[policy]++
	}
	if checked["lru"] == 0 || checked["belady"] == 0 || checked["sglang-lru"] == 0 {
		t.Errorf("the reference had only %v", checked)
	}
}
