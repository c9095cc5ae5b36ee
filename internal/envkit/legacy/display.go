// Package legacy keeps the reports of programs that link no [env.Display] for their runs, such as one that
// imports results and no environment. It is frozen: an environment declares anything new in its definition.
package legacy

import (
	"strings"

	"github.com/cachegym/cachegym/env"
)

// Display returns what the releases before [env.Display] showed of any run that had these metrics and tables.
func Display(id string) *env.Display {
	display := &env.Display{
		Meanings: map[string]string{
			"expired_misses": "the misses on an object that was cached until it expired",
			"deleted_misses": "the misses on an object that was cached until it was deleted",
		},
		RewardParts: []string{"hit_reward", "stall_reward", "download_reward"},
		TradeOff: &env.TradeOff{
			Cost: "cost", Benefit: "throughput", Baselines: []string{"lru", "second-hit", "third-hit"},
		},
		Network: &env.Network{
			Node: "router", Nodes: "routers", Mark: "custodian", Links: "links", Contents: "holdings",
		},
	}
	switch {
	case strings.HasPrefix(id, "slotcache"):
		display.CapacityUnit = "objects"
	case strings.HasPrefix(id, "datalake"):
		display.OverTimeNote = "A cache deletes nothing until it is full, so the first stretches cost less."
	}
	return display
}
