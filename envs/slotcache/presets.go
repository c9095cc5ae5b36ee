package slotcache

import (
	"maps"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/slots"
)

var perCandidate = map[string]string{"transitions": "candidate"}

var slotPresets = []env.Preset{
	{
		Name: "dqn", Summary: "one small network values each slot's object", Steps: 60_000, Options: perCandidate,
		Hyperparameters: env.Fixed(map[string]string{
			"hidden":          "32,32",
			"loss":            "cross-entropy",
			"gamma":           "1",
			"lr":              "0.002",
			"lr_end":          "0.0002",
			"batch":           "32",
			"train_every":     "2",
			"replay":          "50000",
			"learning_starts": "64",
			"target_every":    "0",
			"epsilon":         "0",
			"epsilon_end":     "0",
			"guided_updates":  "30",
			"ties":            "random",
		}),
	},
	{
		Name: "dqn-paper", Summary: "the slides' DQN on the flat observation", Steps: 100_000,
		Hyperparameters: env.Fixed(map[string]string{
			"hidden":          "64,32",
			"gamma":           "0.9",
			"batch":           "128",
			"replay":          "10000",
			"train_every":     "5",
			"target_every":    "100",
			"double":          "false",
			"dueling":         "false",
			"loss":            "mse",
			"lr":              "0.001",
			"learning_starts": "128",
			"epsilon":         "0.5",
			"epsilon_end":     "0.05",
			"guided":          "0.5",
		}),
	},
	// Watching candidates needs no exploration.
	{
		Name: "qtable", Summary: "one table values each slot's object", Steps: 60_000, Options: perCandidate,
		OnRequest:       true,
		Hyperparameters: env.Fixed(map[string]string{"gamma": "1", "lr": "0.005", "average": "true", "epsilon": "0"}),
	},
	{
		Name: "bandit", Summary: "one linear model values each slot's object", Steps: 60_000, Options: perCandidate,
		OnRequest:       true,
		Hyperparameters: env.Fixed(map[string]string{"optimism": "0", "epsilon": "0"}),
	},
}

func sampledSettings(more map[string]string) func(env.Env) map[string]string {
	settings := map[string]string{
		"hidden":   "64,48",
		"inputs":   "raw",
		"loss":     "cross-entropy",
		"gamma":    "1",
		"horizons": "0.125,0.5,2,8,32,128",
		// What follows a watch is valued by the pretrained weights for a long time. The long horizons
		// hardly discount it, so a network that built on its own estimates would drift.
		"target_every": "20000",
		// The rate rises, since the first requests say less about a trace than the pretraining does.
		"lr":              "0.0001",
		"lr_end":          "0.0005",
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

// logisticSettings learn one horizon, of one unit. The outcome of a longer one is known too late for a short trace.
func logisticSettings(more map[string]string) func(env.Env) map[string]string {
	settings := map[string]string{"link": "logistic", "horizon": "0.25", "epsilon": "0", "guided_updates": "100"}
	maps.Copy(settings, more)
	return env.Fixed(settings)
}

var richOptions = map[string]string{
	"features": slots.Rich.Name, "guard": "true", "candidates": "13", "history": "128",
}

// smallWait is the option watch_after for dqn-small. The first few turnovers of a cache hold only a few
// phases of its workload, and learning from those misleads so small a network about the next.
const smallWait = "2"

var sampledPresets = []env.Preset{
	{
		Name:            "dqn",
		Summary:         "one small network, pretrained on generated workloads, values each candidate",
		Steps:           200_000,
		Options:         richOptions,
		Start:           slots.Rich.Start,
		Hyperparameters: sampledSettings(nil),
	},
	{
		Name:    "dqn-small",
		Summary: "dqn in a fraction of the memory and the time, for a live cache",
		Steps:   200_000,
		Options: map[string]string{
			"features": slots.Compact.Name, "guard": "true", "candidates": "3", "history": "5",
			"watch_after": smallWait,
		},
		Start:           slots.Compact.Start,
		Hyperparameters: sampledSettings(map[string]string{"hidden": "32,16", "replay": "1000", "lr_end": "0.0003"}),
	},
	{
		Name:      "dqn-scratch",
		Summary:   "dqn from random weights",
		Steps:     200_000,
		Options:   richOptions,
		OnRequest: true,
		Hyperparameters: sampledSettings(map[string]string{
			"lr": "0.0015", "lr_end": "0.0005", "train_every": "4", "target_every": "0", "guided_updates": "30",
			// One trace has too few long waits to teach the longer horizons, and their noise would decide the scores.
			"horizons": "0.125,0.5,2,8",
		}),
	},
	{
		Name:      "qtable",
		Summary:   "a tile-coded table for each feature, whose entries add up to a candidate's value",
		Steps:     60_000,
		Options:   richOptions,
		OnRequest: true,
		Hyperparameters: logisticSettings(map[string]string{
			"tiles": "each", "tilings": "2", "bins": "16", "gamma": "1", "lr": "0.03", "average": "true",
		}),
	},
	{
		Name:            "bandit",
		Summary:         "one logistic regression values each candidate",
		Steps:           60_000,
		Options:         richOptions,
		OnRequest:       true,
		Hyperparameters: logisticSettings(map[string]string{"optimism": "0", "ridge": "0.5"}),
	},
}
