package datalake

import (
	"slices"

	"github.com/cachegym/cachegym/env"
)

var agentOptions = []env.Option{
	{
		Name:      "features",
		Kind:      env.Choice,
		Default:   "paper",
		Choices:   []string{"paper", "extended", "history", "rates"},
		AgentOnly: true,
		Doc: "extended adds how often a file has ever been visited, bursts aside; " +
			"history shows the addition agent the past requests, and nothing about the cache; " +
			"rates measures those against how long the cache keeps a file",
	},
	{
		Name:      "reward",
		Kind:      env.Choice,
		Default:   "paper",
		Choices:   []string{"paper", "net", "marginal", "score", "demand"},
		AgentOnly: true,
		Doc: "the paper's, the GiB later hit less a price for those written or deleted, " +
			"only the first hit and wasted writes, or that at a price which follows the score and its floor, " +
			"with transitions about a file's next request (score) or all its requests within a horizon (demand)",
	},
	{
		Name: "price", Kind: env.Float, Default: "0.31", Max: 1e6, AgentOnly: true,
		Doc: "what net and marginal charge for a byte written or deleted, in bytes hit; " +
			"score and demand find their own unless this is set",
	},
	{
		Name:      "partner",
		Kind:      env.Choice,
		Choices:   []string{"lru", "lfu", "size-big", "size-small", "store-all", "second-hit", "third-hit"},
		AgentOnly: true,
		Doc:       "who plays the role that the caller does not; lru or store-all unless set",
	},
}

var controlOption = env.Option{
	Name:      "control",
	Kind:      env.Choice,
	Default:   "both",
	Choices:   []string{addition, eviction, "both"},
	AgentOnly: true,
	Doc:       "the roles that the caller plays",
}

// curveBaselines store a file on its first, second and third request. Each gives up throughput to save cost.
var curveBaselines = []string{"lru", "second-hit", "third-hit"}

func register(m mdp, id, summary string, own []env.Option, tour ...string) {
	env.Register(env.Definition{
		ID:           id,
		Summary:      summary,
		Options:      slices.Concat(cacheOptions, own, agentOptions, workloadOptions),
		TraceFolders: true,
		New:          func(o env.Options) (env.Env, error) { return newLake(m, o) },
		Scoring: env.Scoring{
			Metric:      "score",
			Maximize:    true,
			Columns:     []string{"throughput", "cost"},
			Reference:   "lru",
			FloorMetric: "throughput",
			FloorShare:  floorShare,
		},
		Display: &env.Display{
			TradeOff:     &env.TradeOff{Cost: "cost", Benefit: "throughput", Baselines: curveBaselines},
			OverTimeNote: "A cache deletes nothing until it is full, so the first stretches cost less.",
		},
		Baselines: baselines(),
		Presets:   presets(m),
		Tour: &env.Tour{
			Options:  map[string]string{"scale": "0.03"},
			Policies: append(tour, curveBaselines...),
		},
	})
}

func init() {
	register(
		scdl,
		"datalake-scdl-v0",
		"choose whether to store each missed file, as a bandit",
		nil,
		"bandit-paper",
		"bandit",
	)
	register(scdl2, "datalake-scdl2-v0", "choose which files to store, and which categories to delete", []env.Option{
		controlOption,
		{
			Name:      "eviction",
			Kind:      env.Choice,
			Default:   "none",
			Choices:   []string{"none", "on-free", "on-day-end", "on-k"},
			AgentOnly: true,
			Doc:       "when the eviction agent is called; control=eviction turns the default into on-free",
		},
		{
			Name: "k", Kind: env.Int, Default: "8192", Min: 1, Max: 1e9, AgentOnly: true,
			Doc: "requests between the calls of on-k",
		},
		{
			Name: "waste_penalty", Kind: env.Float, Max: 1e6, AgentOnly: true,
			Doc: "what the paper's reward charges for a store whose file then misses; " +
				"0 unless set, and 1 in its authors' program",
		},
	}, "qtable-paper", "qtable")
	register(qcache, "datalake-qcache-v0", "choose which files to store, and which to keep", []env.Option{
		controlOption,
		{
			Name: "k", Kind: env.Int, Default: "50000", Min: 1, Max: 1e9, AgentOnly: true,
			Doc: "requests between sweeps of the eviction agent",
		},
		{
			Name: "sweep_spacing", Kind: env.Float, Default: "0.1", Min: 0.001, Max: 1000, AgentOnly: true,
			Doc: "the share of the capacity that is written between two sweeps that the high watermark forces",
		},
		{
			Name: "addition_window", Kind: env.Int, Default: "100000", Min: 1, Max: 1e9, AgentOnly: true,
			Doc: "requests after which an addition decision is settled",
		},
		{
			Name: "eviction_window", Kind: env.Int, Default: "200000", Min: 1, Max: 1e9, AgentOnly: true,
			Doc: "requests after which an eviction decision is settled",
		},
	}, "dqn")
}
