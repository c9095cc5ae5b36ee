package datalake

import (
	"fmt"
	"maps"

	"github.com/cachegym/cachegym/env"
)

// inRequests writes a number of steps or updates that shrinks with the workload.
func inRequests(e env.Env, atFullScale int) string { return fmt.Sprint(e.(*lake).scaled(atFullScale)) }

// paperTable holds the settings of SCDL and SCDL2. Ties choose NotStore.
func paperTable(extra map[string]string) func(env.Env) map[string]string {
	return func(e env.Env) map[string]string {
		settings := map[string]string{
			"lr": "0.9", "gamma": "0.5", "epsilon": "1", "epsilon_end": "0.1", "schedule": "exponential", "decay_by": "updates",
			"decay": inRequests(e, 100_000), "ties": "first",
		}
		maps.Copy(settings, extra)
		return settings
	}
}

var paperPresets = map[mdp]env.Preset{
	scdl:  {Name: "bandit-paper", Summary: "SCDL", Hyperparameters: paperTable(map[string]string{"method": "table"})},
	scdl2: {Name: "qtable-paper", Summary: "SCDL2", Hyperparameters: paperTable(nil)},
	qcache: {Name: "dqn-paper", Summary: "DQN QCache", Hyperparameters: func(e env.Env) map[string]string {
		return map[string]string{
			"hidden": "16,32", "activation": "sigmoid", "inputs": "raw", "lr": "0.001", "loss": "huber", "gamma": "0.5", "batch": "32", "double": "false",
			"train_every": "1", "target_every": "10000", "replay": "100000",
			"epsilon": "1", "epsilon_end": "0.1", "decay_after": inRequests(e, 150_000), "decay": inRequests(e, 4_000_000),
		}
	}},
}

func presets(m mdp) []env.Preset {
	net := map[string]string{"reward": "net-per-byte"}
	additionOnly := maps.Clone(net)
	if m != scdl {
		additionOnly["control"] = addition
	}
	return []env.Preset{
		paperPresets[m],
		{
			Name: "bandit", Summary: "LinUCB on the net reward, with LRU eviction", Options: additionOnly,
			Hyperparameters: env.Fixed(map[string]string{"epsilon": "0.01", "epsilon_end": "0.01"}),
		},
		{
			Name: "qtable", Summary: "a table on the net reward, with LRU eviction", Options: additionOnly,
			Hyperparameters: func(e env.Env) map[string]string {
				return map[string]string{"gamma": "1", "lr": "0.002", "average": "true", "epsilon": "0.2", "epsilon_end": "0.02", "decay": inRequests(e, 500_000)}
			},
		},
		{
			Name: "dqn", Summary: "a network for each agent, on the net reward", Options: net,
			Hyperparameters: func(e env.Env) map[string]string {
				return map[string]string{
					"hidden": "32,32", "dueling": "true", "loss": "mse", "gamma": "1", "lr": "0.002", "lr_end": "0.0003", "batch": "64", "train_every": "16",
					"replay": "200000", "target_every": "100", "schedule": "exponential", "decay": inRequests(e, 500_000),
					"addition.epsilon": "0.2", "addition.epsilon_end": "0.02", "eviction.epsilon": "0.02", "eviction.epsilon_end": "0.005", "eviction.guided_updates": "500",
				}
			},
		},
	}
}
