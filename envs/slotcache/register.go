package slotcache

import (
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/policies/slots"
)

// slidesCapacity is the number of slots in the slides.
const slidesCapacity = "50"

func init() {
	env.Register(env.Definition{
		ID:      "slotcache-v0",
		Summary: "pick the slot to evict, seeing the whole cache",
		Options: slices.Concat([]env.Option{
			{
				Name: "capacity", Kind: env.String, Default: slidesCapacity,
				Doc: "objects (1000), bytes (2GiB) or a share of the distinct objects (5%)",
			},
			{
				Name: "features", Kind: env.String, Default: "freq", AgentOnly: true,
				Doc: "any of freq, vt, it and state, joined by +",
			},
			{
				Name:      "transitions",
				Kind:      env.Choice,
				Default:   "step",
				Choices:   []string{"step", "candidate"},
				AgentOnly: true,
				Doc:       "whether transitions are about whole steps or about one object each",
			},
			denseOption,
			workload.Labels,
		}, rewardOptions, cacheOptions, workloadOptions),
		New:       withLabels(newSlotCache),
		Scoring:   missScoring,
		Judge:     judge,
		Display:   display,
		Baselines: allBaselines(),
		Presets:   slotPresets,
		Episodes:  5,
		Tour: &env.Tour{
			Policies: []string{"lru", "lfu", "arc", "s3fifo", "wtinylfu", "dqn", "belady"},
			Steps:    20_000,
		},
	})
	env.Register(env.Definition{
		ID:      slots.EnvID,
		Summary: "pick the object to evict from a short list, at any capacity",
		Options: slices.Concat([]env.Option{
			{
				Name: "capacity", Kind: env.String,
				Doc: "objects (1000), bytes (2GiB) or a share of the distinct objects (5%); " +
					"unless set, 5% for a trace and 50 otherwise",
			},
			{
				Name: "features", Kind: env.Choice, Default: slots.Basic.Name, Choices: featureSetNames(),
				AgentOnly: true,
				Doc:       "how candidates are chosen and described; compact costs least, and rich tells most",
			},
			{
				Name: "candidates", Kind: env.Int, Default: "16", Min: 1, Max: 1024, AgentOnly: true,
				Doc: "how many candidates are drawn from the whole cache, beside those that are chosen by rule",
			},
			{
				Name: "guard", Kind: env.Bool, Default: "false", AgentOnly: true,
				Doc: "while LRU would be over 1% ahead, mask the candidates that it would hold",
			},
			{
				Name: "history", Kind: env.Float, Default: "16", Max: 1024, AgentOnly: true,
				Doc: "evicted objects remembered, as a multiple of the cached ones",
			},
			{
				Name: "watch_after", Kind: env.Float, Default: "0", Max: 1e6, AgentOnly: true,
				Doc: "no transitions come until the misses reach this multiple of the objects that the cache holds",
			},
			denseOption,
			workload.Labels,
		}, cacheOptions, workloadOptions),
		New:       withLabels(newSampledCache),
		Scoring:   missScoring,
		Judge:     judge,
		Display:   display,
		Baselines: allBaselines(),
		Presets:   sampledPresets,
		Tour: &env.Tour{
			Options: map[string]string{
				"workload": "shift",
				"requests": "100000",
				"period":   "20000",
				"capacity": "500",
			},
			Policies: []string{"lru", "lfu", "sieve", "arc", "s3fifo", "wtinylfu", "cacheus", "dqn", "belady"},
			Steps:    100_000,
		},
	})
}
