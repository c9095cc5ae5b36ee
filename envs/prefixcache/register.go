package prefixcache

import (
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/prefixes"
)

func init() {
	env.Register(env.Definition{
		ID:        prefixes.EnvID,
		Summary:   "pick the blocks to evict from a language model's prefix cache",
		Options:   slices.Concat(cacheOptions, agentOptions, workloadOptions),
		New:       newEnv,
		Scoring:   tokenScoring,
		Display:   display,
		Baselines: baselines(),
		Presets:   presets,
		Tour: &env.Tour{
			Policies: []string{"lru", "lfu", "slru", "sglang-lru", "compute-lru", "dqn", "belady"},
		},
	})
}
