package chunkcache

import "github.com/cachegym/cachegym/env"

var rewardOptions = []env.Option{
	{
		Name: "r1", Kind: env.Float, Default: "5", Min: 1e-6, Max: 1e15,
		Doc: "chunks a second from the cache to the user",
	},
	{
		Name: "r2", Kind: env.Float, Default: "1", Min: 1e-6, Max: 1e15,
		Doc: "chunks a second from the server to the cache",
	},
	{Name: "t_ini", Kind: env.Float, Default: "1", Max: 1e9, Doc: "the start-up delay, which is not a stall"},
	{Name: "hit_weight", Kind: env.Float, Default: "10", Max: 1e9, Doc: "the reward for a whole hit"},
	{Name: "stall_weight", Kind: env.Float, Default: "10", Max: 1e9, Doc: "the penalty for a second of stall"},
	{Name: "download_weight", Kind: env.Float, Default: "1", Max: 1e9, Doc: "the penalty for a second of download"},
}
