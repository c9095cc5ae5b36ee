package cli

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/publicdata"
)

// LRU's counts are those of the reference, and each log has three capacities there.
func TestDQNComputesFewerTokensThanLRUOnThePublicPrompts(t *testing.T) {
	const capacities = 3
	leastCuts := map[string]float64{"agents.jsonl.zst": 0.17, "conversation_trace.jsonl.gz": 0.055}
	cuts := map[string]float64{}
	for _, count := range publicdata.PrefixReference(t) {
		if count.Source != "naive" || count.Policy != "lru" {
			continue
		}
		line := fmt.Sprintf("leaderboard %s --trace {} --capacity %d --policy dqn --seeds 1", promptEnv, count.Capacity)
		computed := reportOf(t, line, count.Path).Runs[0].Metrics["computed_tokens"]
		cuts[filepath.Base(count.Path)] += (1 - computed/float64(count.InputTokens-count.HitTokens)) / capacities
	}
	for name, least := range leastCuts {
		if cuts[name] < least || cuts[name] > 0.45 {
			t.Errorf("on %s it cuts %v; want at least %v, and less than Belady's rule", name, cuts[name], least)
		}
	}
}
