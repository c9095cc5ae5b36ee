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
			"lr":          "0.9",
			"gamma":       "0.5",
			"epsilon":     "1",
			"epsilon_end": "0.1",
			"schedule":    "exponential",
			"decay_by":    "updates",
			"decay":       inRequests(e, 100_000),
			"ties":        "first",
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
			"hidden":     "16,32",
			"activation": "sigmoid",
			"inputs":     "raw",
			"lr":         "0.001",
			"loss":       "huber",
			"gamma":      "0.5",
			"batch":      "32",
			"double":     "false",
			// The paper gives rewards no unit. In this one, Huber's loss learns means and not medians.
			"reward_scale": "0.01",
			"train_every":  "1",
			"target_every": "10000",
			"replay":       "100000",
			"epsilon":      "1",
			"epsilon_end":  "0.1",
			"decay_after":  inRequests(e, 4_000_000),
			"decay":        inRequests(e, 800_000),
		}
	}},
}

// Only storing teaches anything under the marginal reward, so exploration follows the
// suggested action, which is to store or keep.
func presets(m mdp) []env.Preset {
	ours := map[string]string{"reward": "marginal", "features": "extended"}
	additionOnly := maps.Clone(ours)
	if m != scdl {
		additionOnly["control"] = addition
	}
	exploring := func(settings map[string]string) func(env.Env) map[string]string {
		return func(e env.Env) map[string]string {
			all := map[string]string{
				"guided":      "1",
				"epsilon":     "0.2",
				"epsilon_end": "0.01",
				"schedule":    "exponential",
				"decay":       inRequests(e, 200_000),
			}
			maps.Copy(all, settings)
			return all
		}
	}
	return []env.Preset{
		paperPresets[m],
		{
			Name:            "bandit",
			Summary:         "LinUCB on the marginal reward, with LRU eviction",
			Options:         additionOnly,
			Hyperparameters: exploring(nil),
		},
		{
			Name: "qtable", Summary: "a table on the marginal reward, with LRU eviction", Options: additionOnly,
			Hyperparameters: exploring(map[string]string{"lr": "0.001", "average": "true"}),
		},
		{
			Name: "dqn", Summary: "a network for each agent, on the marginal reward", Options: ours,
			Hyperparameters: exploring(map[string]string{
				"hidden":                  "32,32",
				"loss":                    "mse",
				"lr":                      "0.003",
				"lr_end":                  "0.0001",
				"batch":                   "128",
				"train_every":             "32",
				"replay":                  "200000",
				"target_every":            "0",
				"eviction.guided_updates": "500",
			}),
		},
	}
}
