package icn

import (
	"slices"

	"github.com/cachegym/cachegym/env"
)

func init() {
	env.Register(env.Definition{
		ID:      "icn-v0",
		Summary: "route requests through a network, and choose what each router keeps",
		Options: slices.Concat([]env.Option{
			{
				Name: "capacity", Kind: env.String, Default: "10",
				Doc: "the items that each router holds (10), or their share of all items (5%)",
			},
			{
				Name:      "control",
				Kind:      env.Choice,
				Default:   "both",
				Choices:   []string{routeAgent, cacheAgent, "both"},
				AgentOnly: true,
				Doc:       "the roles that the caller plays",
			},
			{
				Name:      "partner",
				Kind:      env.Choice,
				Choices:   []string{"mec", "lfu", "lru", "q-routing", "spf"},
				AgentOnly: true,
				Doc:       "who plays the other role; mec or q-routing unless set",
			},
			{
				Name: "features", Kind: env.Choice, Default: basicSet,
				Choices:   []string{basicSet, compactSet, evidenceSet},
				AgentOnly: true,
				Doc:       "what the cache agent sees and learns: what a copy saves (basic), or what a miss costs",
			},
			{
				Name: "alpha", Kind: env.Float, Default: "0.5", Min: 1e-6, Max: 1,
				Doc: "the learning rate of the built-in Q-routing",
			},
			{
				Name: "exploration", Kind: env.Float, Default: "0.05", Max: 1,
				Doc: "the share of hops that go to a random neighbour, under that Q-routing and under every preset",
			},
			{
				Name: "routing_table", Kind: env.Int, Default: "0", Max: 1e9,
				Doc: "requests between copies of its Q to a separate routing table; 0 routes by Q itself",
			},
			{
				Name: "hop_limit", Kind: env.Int, Default: "30", Min: 1, Max: 10_000,
				Doc: "hops after which a request takes the shortest path to the custodian",
			},
		}, topologyOptions, workloadOptions),
		New: newICN,
		Scoring: env.Scoring{
			Metric:    "mean_cost",
			Columns:   []string{"custodian_share", "mean_hops", "distinct_cached"},
			Reference: "spf-lru",
		},
		Judge: judge,
		Display: &env.Display{Network: &env.Network{
			Node: "router", Nodes: "routers", Mark: "custodian", Links: "links", Contents: "holdings",
		}},
		Baselines: baselines(),
		Presets:   presets,
		Tour: &env.Tour{
			Policies: []string{
				"spf-lru",
				"spf-lfu",
				"q-lru",
				"q-lfu",
				"q-caching",
				"q-saving",
				"q-reach",
				"qtable",
				"dqn",
				"greedy-placement",
			},
		},
	})
}
