package chunkcache

import (
	"fmt"
	"maps"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/chunks"
)

var compactAndShaped = map[string]string{"observation": "compact", "shaping": "expected"}

// droppingOptions have a shaping for a user who sets another observation.
var droppingOptions = map[string]string{"observation": candidatesObservation, "shaping": "expected"}

// rewardScale brings the gain of one admission near 1, whatever the weights and links.
func rewardScale(e env.Env, usual float64) string {
	s := e.(*chunkCache).steady
	return fmt.Sprint(usual * 21 / max(1e-6, s.MostGain()))
}

// settings returns a trainer's hyperparameters for an instance.
type settings = func(env.Env) map[string]string

// byTask suits a trainer to the agent's task, which the user may have changed.
func byTask(dropping, admitting settings) settings {
	return func(e env.Env) map[string]string {
		if e.(*chunkCache).dropper != nil {
			return dropping(e)
		}
		return admitting(e)
	}
}

// No learner explores when it drops, since no action changes what a watched object does.
var (
	droppingTable = env.Fixed(map[string]string{
		"link": "logistic", "epsilon": "0", "guided_updates": "100",
		"tiles": "each", "tilings": "2", "bins": "12", "gamma": "1", "lr": "0.03", "average": "true",
	})
	droppingBandit = env.Fixed(map[string]string{
		"link": "logistic", "epsilon": "0", "guided_updates": "100", "optimism": "0", "ridge": "0.5",
	})
	admittingTable = env.Fixed(map[string]string{
		"gamma": "0.3", "lr": "0.01", "average": "true", "epsilon": "0.3", "epsilon_end": "0.01",
	})
	admittingBandit = env.Fixed(map[string]string{"epsilon": "0.05", "epsilon_end": "0"})
)

func droppingNetwork(env.Env) map[string]string {
	return map[string]string{
		"hidden":          "48,32",
		"inputs":          "raw",
		"loss":            "cross-entropy",
		"gamma":           "1",
		"horizons":        "0.125,0.5,2,8",
		"target_every":    "0",
		"smooth_over":     "20",
		"batch":           "32",
		"train_every":     "16",
		"replay":          "30000",
		"learning_starts": "256",
		"epsilon":         "0",
		// The rate rises, since the first few units say less about a trace than the pretraining does.
		"lr":       "0.00002",
		"lr_end":   "0.0003",
		"decay":    "2000",
		"decay_by": "updates",
	}
}

// droppingFromScratch is droppingNetwork at a pace that suits random weights.
func droppingFromScratch(e env.Env) map[string]string {
	faster := droppingNetwork(e)
	maps.Copy(faster, map[string]string{
		"lr": "0.002", "lr_end": "0.0002", "decay": "10000", "train_every": "4", "guided_updates": "30",
	})
	return faster
}

func admittingNetwork(e env.Env) map[string]string {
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
}

var presets = []env.Preset{
	{
		Name:            "dqn",
		Summary:         "a small network, pretrained on generated workloads, chooses whose chunks to drop",
		Steps:           100_000,
		Options:         droppingOptions,
		Start:           chunks.StartWeights,
		Hyperparameters: byTask(droppingNetwork, admittingNetwork),
	},
	{
		Name:            "dqn-scratch",
		Summary:         "dqn from random weights",
		Steps:           100_000,
		Options:         droppingOptions,
		OnRequest:       true,
		Hyperparameters: byTask(droppingFromScratch, admittingNetwork),
	},
	{
		Name:            "dqn-admit",
		Summary:         "a dueling double DQN with the paper's action, on the shaped reward",
		Steps:           400_000,
		Options:         map[string]string{"shaping": "expected"},
		OnRequest:       true,
		Hyperparameters: byTask(droppingNetwork, admittingNetwork),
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
		Name:            "qtable",
		Summary:         "a tile-coded table for each feature; their sum chooses whose chunks to drop",
		Steps:           100_000,
		Options:         droppingOptions,
		Hyperparameters: byTask(droppingTable, admittingTable),
	},
	{
		Name:            "qtable-admit",
		Summary:         "a table with the paper's action, on the compact observation and the shaped reward",
		Steps:           1_000_000,
		Options:         compactAndShaped,
		OnRequest:       true,
		Hyperparameters: byTask(droppingTable, admittingTable),
	},
	{
		Name:            "bandit",
		Summary:         "a logistic regression chooses whose chunks to drop",
		Steps:           50_000,
		Options:         droppingOptions,
		OnRequest:       true,
		Hyperparameters: byTask(droppingBandit, admittingBandit),
	},
	{
		Name:            "bandit-admit",
		Summary:         "LinUCB with the paper's action, on the compact observation and the shaped reward",
		Steps:           50_000,
		Options:         compactAndShaped,
		OnRequest:       true,
		Hyperparameters: byTask(droppingBandit, admittingBandit),
	},
}
