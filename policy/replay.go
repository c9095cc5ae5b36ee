package policy

import (
	"context"
	"errors"
	"io"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/policies/own"
)

// Replay plays a policy once, and returns the metrics of a leaderboard's first seed: miss_ratio, misses, requests,
// byte_miss_ratio and more. The options are those of slotcache-sampled-v0, written as on the command line:
//
//	map[string]string{"trace": "requests.csv", "capacity": "2GiB", "warmup": "0.1"}
func Replay(ctx context.Context, newPolicy func(Config) Policy, options map[string]string) (map[string]float64, error) {
	return policyPlayer(newPolicy, nil).replay(ctx, options)
}

// ReplayCache is [Replay] for a whole cache.
func ReplayCache(
	ctx context.Context, newCache func(Config) (Cache, error), options map[string]string,
) (map[string]float64, error) {
	return cachePlayer(newCache).replay(ctx, options)
}

// player plays one episode of a slot cache.
type player func(ctx context.Context, e env.Env, seed int64) error

// policyPlayer takes the parameters of admission, or nil.
func policyPlayer(newPolicy func(Config) Policy, parameters map[string]float64) player {
	build := own.ForPolicy(func(c own.Config) own.Policy { return newPolicy(Config(c)) })
	return func(ctx context.Context, e env.Env, seed int64) error {
		return e.(own.Host).PlayOwn(ctx, seed, build, parameters)
	}
}

func cachePlayer(newCache func(Config) (Cache, error)) player {
	return func(ctx context.Context, e env.Env, seed int64) error {
		var closer io.Closer
		build := own.ForCache(func(c own.Config) (own.Cache, error) {
			cache, err := newCache(Config(c))
			if err == nil {
				closer, _ = cache.(io.Closer)
			}
			return cache, err
		})
		err := e.(own.Host).PlayOwn(ctx, seed, build, nil)
		if closer == nil {
			return err
		}
		return errors.Join(err, own.Guard(closer.Close))
	}
}

func (play player) replay(ctx context.Context, options map[string]string) (map[string]float64, error) {
	err := experiment.CheckScorable(traceEnv, options)
	if err != nil {
		return nil, err
	}
	e, err := env.MakeContext(ctx, traceEnv, options)
	if err != nil {
		return nil, err
	}
	err = play(ctx, e, experiment.EpisodeSeed(experiment.FirstSeed, 0))
	if err != nil {
		return nil, err
	}
	return e.Metrics(), nil
}
