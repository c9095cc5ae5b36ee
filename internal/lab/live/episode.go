package live

import (
	"context"
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/policies/chunks"
)

// Correlations names the paper's two workloads, as the environment's option does.
var Correlations = []string{"positive", "negative"}

// Episode is one of chunkcache-v0, on its built-in catalogue and with its usual links.
type Episode struct {
	Correlation string
	Requests    int
	Seed        int64
}

// Scores are means over the requests. The times are in the simulator's seconds.
type Scores struct {
	HitRatio float64 `json:"chunk_hit_ratio"`
	Stall    float64 `json:"stall_time"`
	Download float64 `json:"download_time"`
}

func (e Episode) make(more map[string]string) (env.Env, error) {
	own := map[string]string{"correlation": e.Correlation, "requests": fmt.Sprint(e.Requests)}
	return env.Make(chunks.EnvID, experiment.MergeSettings(own, more))
}

// script is all that a live run takes from the environment.
type script struct {
	catalogue []chunks.Object
	// requests holds indices into the catalogue.
	requests []int
	// capacity is in chunks.
	capacity int
	service  chunks.Service
}

func (e Episode) script(ctx context.Context) (*script, error) {
	simulator, err := e.make(nil)
	if err != nil {
		return nil, err
	}
	spec := simulator.Spec()
	s := &script{
		catalogue: chunks.FittedCatalogue(e.Correlation == Correlations[0]),
		capacity:  spec.Options["capacity"].(int),
		service:   chunks.NewService(func(name string) float64 { return spec.Options[name].(float64) }, chunks.Stall),
	}
	// The paper's observation ends with a 1 for the requested object, among zeros for the others.
	err = env.Play(ctx, simulator, e.Seed, func(o *env.Observation) int {
		requested := o.Vector[len(o.Vector)-len(s.catalogue):]
		s.requests = append(s.requests, slices.Index(requested, 1))
		return 0
	})
	return s, err
}

// Simulate predicts the scores of a baseline, or of a preset's shipped weights as they are.
func (e Episode) Simulate(ctx context.Context, policy string) (Scores, error) {
	play, options, err := findPolicy(policy)
	if err != nil {
		return Scores{}, err
	}
	simulator, err := e.make(options)
	if err != nil {
		return Scores{}, err
	}
	err = play(ctx, simulator, e.Seed)
	metrics := simulator.Metrics()
	return Scores{metrics["chunk_hit_ratio"], metrics["stall_time"], metrics["download_time"]}, err
}

func findPolicy(name string) (play func(context.Context, env.Env, int64) error, options map[string]string, err error) {
	definition, err := env.Lookup(chunks.EnvID)
	if err != nil {
		return nil, nil, err
	}
	for _, baseline := range definition.Baselines {
		if baseline.Name == name {
			return baseline.Play, nil, nil
		}
	}
	preset, err := experiment.FindPreset(definition, name)
	if err != nil {
		return nil, nil, err
	}
	play = func(ctx context.Context, simulator env.Env, seed int64) error {
		model, err := experiment.NewModel(preset, simulator, nil, 0)
		if err != nil {
			return err
		}
		return env.Play(ctx, simulator, seed, model.Act)
	}
	return play, preset.Options, nil
}
