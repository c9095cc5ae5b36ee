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
	// aboutFiles are for an addition agent that sees candidates, and aboutDecisions for any other agent.
	aboutFiles, aboutDecisions map[string]string
	// withRates are added to aboutFiles under features=rates, and toEvict to aboutDecisions for an eviction agent.
	withRates, toEvict map[string]string
}

var (
	ourBandit = ourPreset{
		trainer:    "bandit",
		method:     "a logistic regression",
		aboutFiles: map[string]string{"link": "logistic", "optimism": "0", "ridge": "0.3", "drift": "0.000001"},
	}
	ourTable = ourPreset{
		trainer: "qtable",
		method:  "tile-coded tables",
		aboutFiles: map[string]string{
			"link": "logistic", "gamma": "0", "lr": "0.01", "average": "true", "tilings": "2",
		},
		aboutDecisions: map[string]string{"lr": "0.001", "average": "true"},
		withRates: map[string]string{
			"tiles": "each,size:requests,requests:log_relative_pause,requests:novelty,slow_count:fast_count",
		},
	}
	ourNetwork = ourPreset{
		trainer: "dqn",
		method:  "a network",
		aboutFiles: map[string]string{
			"hidden":          "32,32",
			"gamma":           "0",
			"loss":            "cross-entropy",
			"lr":              "0.003",
			"batch":           "32",
			"train_every":     "8",
			"learning_starts": "32",
			"replay":          "20000",
			"smooth_over":     "20",
			"target_every":    "0",
			// The rate is steady. These are spelled out, as programs read them among a run's parameters.
			"lr_end": "0.003",
			"decay":  "100000",
		},
		aboutDecisions: map[string]string{
			"hidden":       "32,32",
			"loss":         "mse",
			"lr":           "0.003",
			"lr_end":       "0.0001",
			"batch":        "128",
			"train_every":  "32",
			"replay":       "200000",
			"target_every": "0",
		},
		toEvict: map[string]string{"guided_updates": "500"},
	}
)

// hyperparameters follow the environment, as the user's options win over the preset's.
func (p ourPreset) hyperparameters(e env.Env) map[string]string {
	l := e.(*lake)
	agents := l.Spec().Agents
	settings := map[string]string{}
	for _, agent := range agents {
		prefix := ""
		if len(agents) > 1 {
			prefix = agent.Name + "."
		}
		for name, value := range p.settingsFor(l, agent) {
			settings[prefix+name] = value
		}
	}
	return settings
}

func (p ourPreset) settingsFor(l *lake, agent env.Agent) map[string]string {
	if agent.Candidates != nil {
		// Every request teaches, whatever the action, so there is nothing to explore.
		settings := map[string]string{"epsilon": "0"}
		maps.Copy(settings, p.aboutFiles)
		if l.rates {
			maps.Copy(settings, p.withRates)
		}
		return settings
	}
	// Only storing teaches anything under the marginal reward, so exploration follows the
	// suggested action, which is to store or keep.
	settings := map[string]string{
		"guided":      "1",
		"epsilon":     "0.2",
		"epsilon_end": "0.01",
		"schedule":    "exponential",
		"decay":       inRequests(l, 200_000),
	}
	maps.Copy(settings, p.aboutDecisions)
	if agent.Name == eviction {
		maps.Copy(settings, p.toEvict)
	}
	return settings
}

func (p ourPreset) with(summary string, options map[string]string) env.Preset {
	return env.Preset{
		Name:            p.trainer,
		Summary:         p.method + " of a file's demand, at a price that follows the score, " + summary,
		Options:         options,
		Hyperparameters: p.hyperparameters,
	}
}

func presets(m mdp) []env.Preset {
	const byLRU = "with LRU eviction"
	bothRoles := map[string]string{"reward": "demand", "features": "rates"}
	storing := maps.Clone(bothRoles)
	if m != scdl {
		storing["control"] = addition
	}
	// dqn plays the eviction agent wherever there is one. SCDL2 has none unless the user's options say so.
	evicts := byLRU
	if m == qcache {
		evicts = "and one that evicts"
	}
	return []env.Preset{
		paperPresets[m],
		ourBandit.with(byLRU, storing),
		ourTable.with(byLRU, storing),
		ourNetwork.with(evicts, bothRoles),
	}
}
