package chunkcache

import (
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/env"
)

func init() {
	env.Register(env.Definition{
		ID:      "chunkcache-v0",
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
				Name: "observation", Kind: env.Choice, Choices: []string{"paper", "compact"}, AgentOnly: true,
				Doc: "the paper's state, or ten numbers for any catalogue; " +
					"unless set, compact for a trace or over 256 objects",
			},
			{
				Name: "max_admit", Kind: env.Int, Min: 1, Max: 4096, AgentOnly: true,
				Doc: "the highest action; unless set, the largest object up to 256, or 32 for a trace",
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
		Scoring:   env.Scoring{Metric: "mean_reward", Maximize: true, Columns: partNames[1:], Reference: "lru"},
		Baselines: baselines(),
		Presets:   presets,
		Episodes:  20,
		Tour: &env.Tour{
			Policies: []string{"lru", "klru-2", "glru", "knapsack", "dqn", "static-optimum"},
			Steps:    100_000,
		},
	})
}

var compactAndShaped = map[string]string{"observation": "compact", "shaping": "expected"}

// rewardScale brings the gain of one admission near 1, whatever the weights and links.
func rewardScale(e env.Env, usual float64) string {
	s := e.(*chunkCache).steady
	return fmt.Sprint(usual * 21 / max(1e-6, s.HitWeight+(s.StallWeight+s.DownloadWeight)*s.Fetch))
}

var presets = []env.Preset{
	{
		Name:    "dqn",
		Summary: "a dueling double DQN on the shaped reward",
		Steps:   400_000,
		Options: map[string]string{"shaping": "expected"},
		Hyperparameters: func(e env.Env) map[string]string {
			return map[string]string{
				"hidden":         "128,64",
				"dueling":        "true",
				"gamma":          "0.5",
				"lr":             "0.002",
				"lr_end":         "0.00002",
				"batch":          "64",
				"train_every":    "8",
				"epsilon":        "0.3",
				"epsilon_end":    "0.01",
				"guided":         "0.5",
				"guided_updates": "50",
				"reward_scale":   rewardScale(e, 1),
				"smooth_over":    "50",
				"replay":         "30000",
			}
		},
	},
	{
		Name: "dqn-paper", Summary: "DeepChunk: a plain DQN on the paper's reward", Steps: 1_000_000, OnRequest: true,
		Hyperparameters: func(e env.Env) map[string]string {
			return map[string]string{
				"hidden":       "64,64",
				"double":       "false",
				"loss":         "mse",
				"gamma":        "0.9",
				"lr":           "0.001",
				"lr_end":       "0.00005",
				"train_every":  "8",
				"epsilon":      "1",
				"epsilon_end":  "0.1",
				"reward_scale": rewardScale(e, 0.01),
			}
		},
	},
	{
		Name:    "qtable",
		Summary: "a table over the compact observation, on the shaped reward",
		Steps:   1_000_000,
		Options: compactAndShaped,
		Hyperparameters: env.Fixed(
			map[string]string{"gamma": "0.3", "lr": "0.01", "average": "true", "epsilon": "0.3", "epsilon_end": "0.01"},
		),
	},
	{
		Name:            "bandit",
		Summary:         "LinUCB over the compact observation, on the shaped reward",
		Steps:           50_000,
		Options:         compactAndShaped,
		OnRequest:       true,
		Hyperparameters: env.Fixed(map[string]string{"epsilon": "0.05", "epsilon_end": "0"}),
	},
}
