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

// ourPreset is a trainer with its settings for either kind of transition.
type ourPreset struct {
	trainer, method string
	// aboutFiles are for reward=score with no eviction agent, and aboutDecisions for all else.
	aboutFiles, aboutDecisions map[string]string
}

var (
	ourBandit = ourPreset{trainer: "bandit", method: "LinUCB", aboutFiles: map[string]string{"optimism": "0"}}
	ourTable  = ourPreset{
		trainer: "qtable",
		method:  "a table",
		// A kind of file that has not been seen yet is stored while the price is under its initial value.
		aboutFiles:     map[string]string{"lr": "0.005", "average": "true", "initial": "0.2"},
		aboutDecisions: map[string]string{"lr": "0.001", "average": "true"},
	}
	ourNetwork = ourPreset{
		trainer: "dqn",
		method:  "a network",
		aboutFiles: map[string]string{
			"hidden": "32,32",
			// A network does better to learn the next return alone, as a value from 0 to 1.
			"gamma":        "0",
			"loss":         "cross-entropy",
			"lr":           "0.003",
			"batch":        "32",
			"train_every":  "16",
			"replay":       "20000",
			"target_every": "0",
		},
		aboutDecisions: map[string]string{
			"hidden":                  "32,32",
			"loss":                    "mse",
			"lr":                      "0.003",
			"lr_end":                  "0.0001",
			"batch":                   "128",
			"train_every":             "32",
			"replay":                  "200000",
			"target_every":            "0",
			"eviction.guided_updates": "500",
		},
	}
)

// hyperparameters follow the environment, as the user's options win over the preset's.
func (p ourPreset) hyperparameters(e env.Env) map[string]string {
	l := e.(*lake)
	if l.byScore && l.sweeper == nil {
		// Every request teaches, whatever the action, so there is nothing to explore.
		settings := map[string]string{"epsilon": "0"}
		maps.Copy(settings, p.aboutFiles)
		return settings
	}
	// Only storing teaches anything under the marginal reward, so exploration follows the
	// suggested action, which is to store or keep.
	settings := map[string]string{
		"guided":      "1",
		"epsilon":     "0.2",
		"epsilon_end": "0.01",
		"schedule":    "exponential",
		"decay":       inRequests(e, 200_000),
	}
	maps.Copy(settings, p.aboutDecisions)
	return settings
}

func (p ourPreset) with(summary string, options map[string]string) env.Preset {
	return env.Preset{
		Name:            p.trainer,
		Summary:         p.method + " " + summary,
		Options:         options,
		Hyperparameters: p.hyperparameters,
	}
}

func presets(m mdp) []env.Preset {
	const findsPrice = "at a price that follows the score, with LRU eviction"
	byScore := map[string]string{"reward": "score", "features": "history"}
	// Where the user's options give SCDL2 an eviction agent, dqn plays it too.
	bothRoles := maps.Clone(byScore)
	if m != scdl {
		byScore["control"] = addition
	}
	if m != qcache {
		return []env.Preset{
			paperPresets[m],
			ourBandit.with(findsPrice, byScore),
			ourTable.with(findsPrice, byScore),
			ourNetwork.with(findsPrice, bothRoles),
		}
	}
	// With LRU eviction and features=history the three environments are the same problem. So here
	// two learners keep QCache's own features, and one of them its eviction agent.
	return []env.Preset{
		paperPresets[m],
		ourBandit.with(
			"on the marginal reward, with LRU eviction",
			map[string]string{"reward": "marginal", "features": "extended", "control": addition},
		),
		ourTable.with(findsPrice, byScore),
		ourNetwork.with(
			"for each agent, at a price that follows the score",
			map[string]string{"reward": "score", "features": "extended"},
		),
	}
}
