package slotcache

import (
	"context"
	"fmt"
	"math"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/evict"
)

// bestS4FIFO stands in for S4-FIFO's model, which its authors report to come within 0.2% of this choice.
func bestS4FIFO() env.Baseline {
	choices := evict.S4FIFOChoices()
	return env.Baseline{
		Name:          "s4fifo-best",
		Summary:       fmt.Sprintf("s4fifo with the best of %d settings, picked in hindsight", len(choices)),
		Advantage:     fmt.Sprintf("it is the best of %d settings, picked after they were scored", len(choices)),
		Hindsight:     true,
		Deterministic: true,
		Unfit:         func(e env.Env) string { return replayOf(e).unfit(evict.S4FIFO) },
		Play: func(ctx context.Context, e env.Env, seed int64) error {
			return replayOf(e).playBest(ctx, seed, evict.S4FIFO, choices)
		},
	}
}

// playBest plays one episode under each choice of a policy's parameters, and last again under the best.
func (r *replay) playBest(ctx context.Context, seed int64, p evict.Policy, choices []map[string]float64) error {
	err := r.beginWithoutAgent(seed)
	if err != nil {
		return err
	}
	playWith := func(parameters map[string]float64) error {
		r.rewind()
		config := r.listening(r.cacheConfig())
		config.Parameters = parameters
		return r.serveAll(ctx, p.New(config))
	}
	// Only the last pass is the episode, so nobody is told of the misses before it.
	onMiss := r.onMiss
	r.onMiss = nil
	best, err := r.bestChoice(choices, playWith)
	r.onMiss = onMiss
	if err != nil {
		return err
	}
	return playWith(best)
}

func (r *replay) bestChoice(
	choices []map[string]float64, play func(map[string]float64) error,
) (best map[string]float64, err error) {
	least := math.Inf(1)
	for _, parameters := range choices {
		err = play(parameters)
		if err != nil {
			return nil, err
		}
		score := r.Metrics()[r.Scoring().Metric]
		if score < least {
			best = parameters
			least = score
		}
	}
	return best, nil
}
