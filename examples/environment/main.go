// Command environment registers a small environment of its own, and is then the cachegym command
// with that environment in it. It needs nothing but exported names, so it also builds as a
// module of its own:
//
//	go run ./examples/environment leaderboard prefetch-v0
package main

import (
	"context"
	"math/rand/v2"

	"github.com/cachegym/cachegym/cli"
	"github.com/cachegym/cachegym/env"
)

const agent, requests = "prefetcher", 200

// prefetch asks which of two objects to fetch ahead. A request tends to repeat the last one.
type prefetch struct {
	spec       *env.Spec
	stickiness float64
	rng        *rand.Rand
	last       int
	served     int
	hits       float64
	// The result and its slices are reused, so that a step allocates nothing.
	result         env.Result
	before, vector [1]float32
	settled        [1]env.Transition
}

func newPrefetch(o env.Options) (env.Env, error) {
	spec := env.NewSpec(
		o,
		env.Agent{Name: agent, Actions: 2, Features: []env.Feature{{Name: "last", High: 1, Discrete: true}}},
	)
	p := &prefetch{spec: spec, stickiness: o.Float("stickiness"), rng: rand.New(rand.NewPCG(0, 0)), served: requests}
	p.result.Observation = env.Observation{Agent: agent, Vector: p.vector[:], Mask: []bool{true, true}}
	return p, nil
}

func (p *prefetch) Spec() *env.Spec { return p.spec }

func (p *prefetch) Reset(seed int64) (*env.Result, error) {
	if seed != env.NoSeed {
		p.rng = rand.New(rand.NewPCG(uint64(seed), 0))
	}
	p.last = 0
	p.served = 0
	p.hits = 0
	p.vector[0] = 0
	p.result = env.Result{Observation: p.result.Observation}
	return &p.result, nil
}

func (p *prefetch) Step(action int) (*env.Result, error) {
	if action < 0 || action > 1 || p.served == requests {
		return nil, env.Invalidf("a step needs a running episode, and an action of 0 or 1")
	}
	if p.rng.Float64() > p.stickiness {
		p.last = 1 - p.last
	}
	reward := float64(1 - (action ^ p.last))
	p.served = p.served + 1
	p.hits = p.hits + reward
	p.before = p.vector
	p.vector[0] = float32(p.last)
	// No action changes what comes later, so the discount is 0.
	p.settled[0] = env.Transition{Agent: agent, Observation: p.before[:], Action: action, Reward: reward}
	p.result.Reward = reward
	p.result.Truncated = p.served == requests
	p.result.Transitions = p.settled[:]
	return &p.result, nil
}

func (p *prefetch) Metrics() map[string]float64 {
	return map[string]float64{"hit_ratio": p.hits / float64(max(1, p.served))}
}

func init() {
	env.Register(env.Definition{
		ID:      "prefetch-v0",
		Summary: "guess which of two objects comes next",
		New:     newPrefetch,
		Options: []env.Option{
			{
				Name:    "stickiness",
				Kind:    env.Float,
				Default: "0.8",
				Max:     1,
				Doc:     "the chance that a request repeats the last",
			},
		},
		Scoring: env.Scoring{Metric: "hit_ratio", Maximize: true, Reference: "first"},
		Baselines: []env.Baseline{
			{
				Name:    "first",
				Summary: "always fetch the first",
				Play: func(ctx context.Context, e env.Env, seed int64) error {
					return env.Play(ctx, e, seed, func(*env.Observation) int { return 0 })
				},
			},
		},
		Presets: []env.Preset{{Name: "qtable", Summary: "a table", Steps: 2000}},
	})
}

func main() { cli.Main() }
