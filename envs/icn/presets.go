package icn

import (
	_ "embed"
	"fmt"
	"maps"

	"github.com/cachegym/cachegym/env"
)

// exploringLikeRivals adds the rule that every row of a table shares: a route agent
// takes as many random hops as the built-in Q-routing does.
func exploringLikeRivals(e env.Env, settings map[string]string) map[string]string {
	share := fmt.Sprint(e.(*icn).exploration)
	all := map[string]string{"route.epsilon": share, "route.epsilon_end": share}
	maps.Copy(all, settings)
	return all
}

// The presets that learn the cost of a miss from nothing all forget quickly. In the first requests copies move
// all the time and Q-routing is lost, so misses cost many times what they will later.
const (
	// guidedUpdates is how long they play as Q-caching does.
	guidedUpdates = "100"
	// missUnit divides the shares for those that follow a gradient. Near 1, logits would exaggerate the differences
	// between costly misses. Far above it, the gradients would be too small to follow the drift.
	missUnit = 2.0
)

func tableSettings(e env.Env) map[string]string {
	settings := map[string]string{
		"route.gamma": "1", "route.lr": fmt.Sprint(e.(*icn).alpha), "route.ties": "random", "cache.epsilon": "0",
	}
	if e.(*icn).features == basicSet {
		maps.Copy(settings, map[string]string{
			"cache.lr": "0.001", "cache.average": "true", "cache.initial": fmt.Sprint(maxSaving),
			"cache.guided_updates": "1000",
		})
		return exploringLikeRivals(e, settings)
	}
	kind := "is_newcomer:neighbour_holds"
	if e.(*icn).features == evidenceSet {
		kind = "is_newcomer:log_neighbour_cost"
	}
	maps.Copy(settings, map[string]string{
		"cache.tiles":   fmt.Sprintf("%[1]s:log_estimate,%[1]s:log_mean_cost,%[1]s:reach", kind),
		"cache.tilings": "4", "cache.bins": "5",
		"cache.link": "logistic", "cache.reward_unit": fmt.Sprint(missUnit), "cache.lr": "1",
		"cache.guided_updates": guidedUpdates,
	})
	return exploringLikeRivals(e, settings)
}

func banditSettings(e env.Env) map[string]string {
	unit := 1 / missScale
	if e.(*icn).features == basicSet {
		unit = maxSaving
	}
	return exploringLikeRivals(e, map[string]string{
		"optimism": "0", "epsilon": "0", "guided_updates": guidedUpdates,
		"cache.link": "logistic", "cache.reward_unit": fmt.Sprint(unit), "cache.ridge": "0.05", "cache.drift": "0.03",
	})
}

// startWeights are made by tools/icnweights, from random networks alone.
//
//go:embed start.safetensors
var startWeights []byte

// missScale makes the shares so small that a model's logits are their logarithms.
const missScale = 0.02

func networkSettings(e env.Env) map[string]string {
	settings := map[string]string{
		"hidden": "32,32", "train_every": "16", "guided_updates": "500",
		"lr": "0.002", "lr_end": "0.0002", "decay": "500000", "loss": "mse",
		"route.gamma": "1", "route.reward_scale": fmt.Sprint(0.1 / e.(*icn).unit),
		"cache.epsilon": "0", "cache.loss": "cross-entropy", "cache.reward_scale": fmt.Sprint(1.0 / maxSaving),
	}
	switch e.(*icn).features {
	case compactSet:
		maps.Copy(settings, scratchNetwork)
	case evidenceSet:
		// The network comes trained, and adapts slowly. An episode shows only the cost of what was
		// dropped, and only this router's part of it. Learning fast from that makes the network worse.
		maps.Copy(settings, map[string]string{
			"hidden": "48,32", "cache.reward_scale": fmt.Sprint(missScale), "cache.guided_updates": "0",
			"cache.train_every": "64", "cache.lr": "0.000001", "cache.lr_end": "0.000001",
		})
	}
	return exploringLikeRivals(e, settings)
}

// scratchNetwork learns the cost of a miss from random weights.
var scratchNetwork = map[string]string{
	"cache.hidden": "32,16", "cache.reward_scale": fmt.Sprint(1 / missUnit), "cache.guided_updates": guidedUpdates,
	"cache.replay": "500", "cache.batch": "16", "cache.train_every": "1", "cache.target_every": "0",
	"cache.lr": "0.003", "cache.lr_end": "0.003",
}

func scratchSettings(e env.Env) map[string]string {
	settings := networkSettings(e)
	if e.(*icn).features == evidenceSet {
		maps.Copy(settings, scratchNetwork)
	}
	return settings
}

var presets = []env.Preset{
	{
		Name: "qtable", Summary: "one table routes, and one values the items",
		Options: map[string]string{"features": compactSet}, Hyperparameters: tableSettings,
	},
	{
		Name:            "dqn",
		Summary:         "a pretrained network values the items, beside Q-routing; with control=both, another routes",
		Options:         map[string]string{"control": cacheAgent, "features": evidenceSet},
		Hyperparameters: networkSettings, Start: startWeights,
	},
	{
		Name: "dqn-scratch", Summary: "dqn from random weights, on fewer features", OnRequest: true,
		Options: map[string]string{"control": cacheAgent, "features": compactSet}, Hyperparameters: scratchSettings,
	},
	{
		Name: "bandit", Summary: "a logistic model values the items, beside Q-routing", OnRequest: true,
		Options: map[string]string{"control": cacheAgent, "features": compactSet}, Hyperparameters: banditSettings,
	},
}
