package policy

import (
	"fmt"
	"os"
	"slices"

	"github.com/cachegym/cachegym/cli"
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
)

// traceEnv is the slot cache for any capacity.
const traceEnv = "slotcache-sampled-v0"

// slotCaches are the environments that a policy joins.
var slotCaches = []string{"slotcache-v0", traceEnv}

// Main is [Register] and then [cli.Main]. It runs the command line of this process, and exits.
func Main(name string, newPolicy func(Config) Policy) {
	const badUsage = 2
	err := Register(name, newPolicy)
	if err != nil {
		fmt.Fprintln(os.Stderr, "cachegym:", err)
		os.Exit(badUsage)
	}
	cli.Main()
}

// Register adds a policy to the baselines of both slot caches, under a name that none of them has. After
// [cli.Main], every command that takes a policy knows it. Like the others, it takes admission after its name, as in
// mine:admit_on=2.
func Register(name string, newPolicy func(Config) Policy) error {
	d, err := env.Lookup(traceEnv)
	if err != nil {
		return err
	}
	lru := d.Baselines[slices.IndexFunc(d.Baselines, func(b env.Baseline) bool { return b.Name == "lru" })]
	return register(modelledOn(lru, name, newPolicy))
}

// modelledOn returns a user's policy as a baseline that takes the parameters of LRU, which are those of admission.
func modelledOn(lru env.Baseline, name string, newPolicy func(Config) Policy) env.Baseline {
	return env.Baseline{
		Name:       name,
		Summary:    "this program's own policy",
		Parameters: lru.Parameters,
		Tunable:    lru.Tunable,
		Tune: func(o env.Options) (env.Baseline, error) {
			tuned, err := lru.Tune(o)
			return modelledOn(tuned, name, newPolicy), err
		},
		Unfit: lru.Unfit,
		Play:  policyPlayer(newPolicy, lru.Parameters),
	}
}

// RegisterCache is [Register] for a whole cache.
func RegisterCache(name string, newCache func(Config) (Cache, error)) error {
	return register(env.Baseline{Name: name, Summary: "this program's own cache", Play: cachePlayer(newCache)})
}

func register(baseline env.Baseline) error {
	for _, id := range slotCaches {
		d, err := env.Lookup(id)
		if err != nil {
			return err
		}
		baseline.Name, err = experiment.CheckName(d, baseline.Name, "the first argument must name the policy")
		if err != nil {
			return err
		}
	}
	for _, id := range slotCaches {
		err := env.AddBaseline(id, baseline)
		if err != nil {
			return err
		}
	}
	return nil
}
