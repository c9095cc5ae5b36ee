package prefixcache

import (
	"maps"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/prefixes"
)

var guarded = map[string]string{"guard": "true"}

// trainingSteps are about ten generated episodes.
const trainingSteps = 60_000

func networkSettings(more map[string]string) func(env.Env) map[string]string {
	settings := map[string]string{
		"hidden":   "64,48",
		"inputs":   "raw",
		"loss":     "cross-entropy",
		"gamma":    "1",
		"horizons": "0.125,0.5,2,8,32",
		// The long horizons hardly discount what follows a watch, so they must not build on their own estimates.
		"target_every":    "20000",
		"lr":              "0.0001",
		"lr_end":          "0.0003",
		"smooth_over":     "20",
		"batch":           "32",
		"train_every":     "8",
		"replay":          "30000",
		"learning_starts": "256",
		"epsilon":         "0",
		"decay_by":        "updates",
		"decay":           "3000",
	}
	maps.Copy(settings, more)
	return env.Fixed(settings)
}

// logisticSettings learn one horizon, of two units.
func logisticSettings(more map[string]string) func(env.Env) map[string]string {
	settings := map[string]string{"link": "logistic", "horizon": "0.5", "epsilon": "0", "guided_updates": "100"}
	maps.Copy(settings, more)
	return env.Fixed(settings)
}

var presets = []env.Preset{
	{
		Name:            "dqn",
		Summary:         "one small network, pretrained on generated chats and agents, values each run of blocks",
		Steps:           trainingSteps,
		Options:         guarded,
		Start:           prefixes.Start,
		Hyperparameters: networkSettings(nil),
	},
	{
		Name:    "dqn-scratch",
		Summary: "dqn from random weights",
		Steps:   trainingSteps,
		Options: guarded,
		Hyperparameters: networkSettings(map[string]string{
			"lr": "0.0015", "lr_end": "0.0005", "train_every": "4", "target_every": "0", "guided_updates": "30",
			// One log has too few long waits to teach the longest horizon.
			"horizons": "0.125,0.5,2,8",
		}),
	},
	{
		Name:      "qtable",
		Summary:   "a tile-coded table for each feature, whose entries add up to a run's value",
		Steps:     trainingSteps,
		Options:   guarded,
		OnRequest: true,
		Hyperparameters: logisticSettings(map[string]string{
			"tiles": "each", "tilings": "2", "bins": "16", "gamma": "1", "lr": "0.03", "average": "true",
		}),
	},
	{
		Name:            "bandit",
		Summary:         "one logistic regression values each run",
		Steps:           trainingSteps,
		Options:         guarded,
		OnRequest:       true,
		Hyperparameters: logisticSettings(map[string]string{"optimism": "0", "ridge": "0.5"}),
	},
}
