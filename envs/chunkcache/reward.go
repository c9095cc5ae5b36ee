package chunkcache

import (
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/chunks"
)

var rewardOptions = []env.Option{
	{
		Name: "objective", Kind: env.Choice, Default: chunks.Stall, Choices: []string{chunks.Stall, chunks.OriginBytes},
		Doc: "the paper's reward, or minus the chunks that come from the server",
	},
	{
		Name: "r1", Kind: env.Float, Default: "5", Min: 1e-6, Max: 1e15,
		Doc: "chunks a second from the cache to the user",
	},
	{
		Name: "r2", Kind: env.Float, Default: "1", Min: 1e-6, Max: 1e15,
		Doc: "chunks a second from the server to the cache",
	},
	{Name: "t_ini", Kind: env.Float, Default: "1", Max: 1e9, Doc: "the start-up delay, which is not a stall"},
	{Name: "hit_weight", Kind: env.Float, Default: "10", Max: 1e9, Doc: "the reward for a whole hit"},
	{Name: "stall_weight", Kind: env.Float, Default: "10", Max: 1e9, Doc: "the penalty for a second of stall"},
	{Name: "download_weight", Kind: env.Float, Default: "1", Max: 1e9, Doc: "the penalty for a second of download"},
}

// checkObjective refuses the options that the objective makes void.
func checkObjective(o env.Options) error {
	if o.Text("objective") != chunks.OriginBytes {
		return nil
	}
	void := slices.Clone(chunks.WeightOptions)
	if o.Text("observation") == candidatesObservation {
		// The agent's drops need not be the cache's, which may be following LRU.
		void = append(void, "dense_reward")
	}
	return o.Forbid("with objective=origin-bytes", void...)
}
