package chunkcache

import (
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/chunks"
)

func init() {
	env.Register(env.Definition{
		ID:      chunks.EnvID,
		Summary: "choose how many chunks of the requested object to admit",
		Options: slices.Concat([]env.Option{
			{
				Name: "capacity", Kind: env.String,
				Doc: "chunks (80), bytes (2GiB) or a share of all chunks (5%); " +
					"unless set, 80, or 40 with correlation=negative, or 5% for a trace",
			},
			{
				Name: "window", Kind: env.Int, Default: "100", Min: 1, Max: 1e6,
				Doc: "the requests over which popularity is counted",
			},
			{
				Name: "observation", Kind: env.Choice, AgentOnly: true,
				Choices: []string{"paper", "compact", candidatesObservation},
				Doc: "the paper's state, ten numbers for any catalogue, or objects to drop chunks of; " +
					"unless set, paper, or compact for a trace or over 256 objects",
			},
			{
				Name: "candidates", Kind: env.Int, Default: fmt.Sprint(chunks.DefaultDraws), Min: 1, Max: 256,
				AgentOnly: true, Doc: "with observation=candidates, how many are drawn at random",
			},
			{
				Name: "max_admit", Kind: env.Int, Min: 1, Max: 4096, AgentOnly: true,
				Doc: "the most chunks that a request admits; unless set, the largest object up to 256, " +
					"32 for a trace, or all with observation=candidates",
			},
			{
				Name:      "shaping",
				Kind:      env.Choice,
				Default:   "none",
				Choices:   []string{"none", "expected"},
				AgentOnly: true,
				Doc: "expected rewards a transition with the change in expected " +
					"reward under the window's popularity",
			},
			{
				Name: "dense_reward", Kind: env.Bool, Default: "false", AgentOnly: true,
				Doc: "replace the scalar reward with that change in expected reward",
			},
		}, rewardOptions, workloadOptions),
		New:       newChunkCache,
		Scoring:   rewardScoring,
		Display:   &env.Display{RewardParts: []string{"hit_reward", "stall_reward", "download_reward"}},
		Baselines: baselines(),
		Presets:   presets,
		Episodes:  20,
		Tour: &env.Tour{
			Policies: []string{"lru", "klru-2", "glru", "knapsack", "dqn", "static-optimum"},
			Steps:    100_000,
		},
	})
}
