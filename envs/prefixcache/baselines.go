package prefixcache

import (
	"context"
	"fmt"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/prefixtree"
)

const (
	// requestsPerCheck are served between two looks at the context.
	requestsPerCheck = 256
	// defaultProtectedShare did better than 0.5 or 0.8 on the generated workloads.
	defaultProtectedShare = 0.2
)

var protectedShareOption = env.Option{
	Name: "protected_share", Kind: env.Float, Default: fmt.Sprint(defaultProtectedShare), Max: 1,
	Doc: "the most of the cache that blocks with a hit may keep from new ones",
}

func baselines() []env.Baseline {
	var all []env.Baseline
	for _, p := range prefixtree.Policies {
		if p.Name == prefixtree.SLRU.Name {
			all = append(all, slruWith(defaultProtectedShare))
		} else {
			all = append(all, baselineOf(p, nil))
		}
	}
	return all
}

func slruWith(protectedShare float64) env.Baseline {
	b := baselineOf(prefixtree.SLRU, map[string]float64{protectedShareOption.Name: protectedShare})
	b.Tunable = []env.Option{protectedShareOption}
	b.Tune = func(o env.Options) (env.Baseline, error) { return slruWith(o.Float(protectedShareOption.Name)), nil }
	return b
}

func baselineOf(p prefixtree.Policy, parameters map[string]float64) env.Baseline {
	return env.Baseline{
		Name: p.Name, Summary: p.Summary, Bound: p.Bound, Deterministic: true, Parameters: parameters,
		Play: func(ctx context.Context, e env.Env, seed int64) error {
			return e.(interface{ shared() *replay }).shared().play(ctx, seed, p, parameters)
		},
	}
}

// play is the fast path: it serves the requests that an agent would get, and builds no observations.
func (r *replay) play(ctx context.Context, seed int64, p prefixtree.Policy, parameters map[string]float64) error {
	workloadSeed, err := r.Reseed(seed)
	if err != nil {
		return err
	}
	r.load(workloadSeed)
	r.boundPlayed = p.Bound
	cache := p.New(prefixtree.Config{
		Log:            r.log,
		Capacity:       r.capacity,
		Compute:        r.compute.ofBlock,
		ProtectedShare: parameters[protectedShareOption.Name],
	})
	for request := range r.log.Len() {
		if request%requestsPerCheck == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		r.ReportProgress(request, r.log.Len())
		r.score(request, cache.Request(request))
	}
	return nil
}
