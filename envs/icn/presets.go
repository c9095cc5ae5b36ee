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

func tableSettings(e env.Env) map[string]string {
	return exploringLikeRivals(e, map[string]string{
		"route.gamma": "1", "route.lr": fmt.Sprint(e.(*icn).alpha), "route.ties": "random",
		"cache.lr": "0.001", "cache.average": "true", "cache.initial": fmt.Sprint(maxSaving),
		"cache.epsilon": "0", "cache.guided_updates": "1000",
	})
}

// startWeights are made by tools/icnweights, from random networks alone.
//
//go:embed start.safetensors
var startWeights []byte

// missScale makes the shares so small that the network's logits are their logarithms.
const missScale = "0.02"

func networkSettings(e env.Env) map[string]string {
	settings := map[string]string{
		"hidden": "32,32", "train_every": "16", "guided_updates": "500",
		"lr": "0.002", "lr_end": "0.0002", "decay": "500000", "loss": "mse",
		"route.gamma": "1", "route.reward_scale": fmt.Sprint(0.1 / e.(*icn).unit),
		"cache.epsilon": "0", "cache.loss": "cross-entropy", "cache.reward_scale": fmt.Sprint(1.0 / maxSaving),
	}
	if e.(*icn).byEvidence {
		// The network comes trained, and adapts slowly. An episode shows only the cost of what was
		// dropped, and only this router's part of it. Learning fast from that makes the network worse.
		maps.Copy(settings, map[string]string{
			"hidden": "48,32", "cache.reward_scale": missScale, "cache.guided_updates": "0",
			"cache.train_every": "64", "cache.lr": "0.000001", "cache.lr_end": "0.000001",
		})
	}
	return exploringLikeRivals(e, settings)
}

func banditSettings(e env.Env) map[string]string {
	return exploringLikeRivals(e, map[string]string{"optimism": "0", "epsilon": "0", "guided_updates": "1000"})
}

var presets = []env.Preset{
	{Name: "qtable", Summary: "one table routes, and one values the items", Hyperparameters: tableSettings},
	{
		Name:            "dqn",
		Summary:         "a pretrained network values the items, beside Q-routing; with control=both, another routes",
		Options:         map[string]string{"control": cacheAgent, "features": "evidence"},
		Hyperparameters: networkSettings, Start: startWeights,
	},
	{
		Name: "bandit", Summary: "a linear model values the items, beside Q-routing", OnRequest: true,
		Options: map[string]string{"control": cacheAgent}, Hyperparameters: banditSettings,
	},
}
