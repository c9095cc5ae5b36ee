package icn

import (
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/env"
)

func init() {
	env.Register(env.Definition{
		ID:      "icn-v0",
		Summary: "route requests through a network, and choose what each router keeps",
		Options: slices.Concat([]env.Option{
			{Name: "capacity", Kind: env.String, Default: "10", Doc: "the items that each router holds (10), or their share of all items (5%)"},
			{Name: "control", Kind: env.Choice, Default: "both", Choices: []string{routeAgent, cacheAgent, "both"}, AgentOnly: true, Doc: "the roles that the caller plays"},
			{
				Name: "partner", Kind: env.Choice, Choices: []string{"mec", "lfu", "lru", "q-routing", "spf"}, AgentOnly: true,
				Doc: "who plays the other role; mec or q-routing unless set",
			},
			{Name: "alpha", Kind: env.Float, Default: "0.5", Min: 1e-6, Max: 1, Doc: "the learning rate of the built-in Q-routing"},
			{Name: "exploration", Kind: env.Float, Default: "0.05", Max: 1, Doc: "the share of its hops that go to a random neighbour"},
			{Name: "routing_table", Kind: env.Int, Default: "0", Max: 1e9, Doc: "requests between copies of its Q to a separate routing table; 0 routes by Q itself"},
			{Name: "hop_limit", Kind: env.Int, Default: "30", Min: 1, Max: 10_000, Doc: "hops after which a request takes the shortest path to the custodian"},
		}, topologyOptions, workloadOptions),
		New:       newICN,
		Scoring:   env.Scoring{Metric: "mean_cost", Columns: []string{"custodian_share", "mean_hops", "distinct_cached"}, Reference: "spf-lru"},
		Baselines: baselines(),
		Presets:   presets,
		Tour:      &env.Tour{Policies: []string{"spf-lru", "spf-lfu", "q-lru", "q-lfu", "q-caching", "qtable", "greedy-placement"}},
	})
}

var presets = []env.Preset{
	{
		Name: "qtable", Summary: "one table routes, and one values the items",
		Hyperparameters: env.Fixed(map[string]string{
			"route.gamma": "1", "route.lr": "0.5", "route.epsilon": "0", "route.ties": "random",
			"cache.lr": "0.001", "cache.average": "true", "cache.initial": fmt.Sprint(mostSaved), "cache.epsilon": "0", "cache.guided_updates": "1000",
		}),
	},
	{
		Name: "dqn", Summary: "a network values the items, beside Q-routing; with control=both, another routes", Options: map[string]string{"control": cacheAgent},
		Hyperparameters: func(e env.Env) map[string]string {
			return map[string]string{
				"hidden": "32,32", "train_every": "16", "guided_updates": "500", "lr": "0.002", "lr_end": "0.0002", "decay": "500000", "loss": "mse",
				"route.gamma": "1", "route.epsilon": "0", "route.reward_scale": fmt.Sprint(0.1 / e.(*icn).unit),
				"cache.epsilon": "0", "cache.loss": "cross-entropy", "cache.reward_scale": fmt.Sprint(1.0 / mostSaved),
			}
		},
	},
	{
		Name: "bandit", Summary: "a linear model values the items, beside Q-routing", OnRequest: true, Options: map[string]string{"control": cacheAgent},
		Hyperparameters: env.Fixed(map[string]string{"optimism": "0", "epsilon": "0", "guided_updates": "1000"}),
	},
}
