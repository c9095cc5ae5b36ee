package experiment

import (
	"fmt"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/results"
	"github.com/cachegym/cachegym/trainers"
)

// startInWords completes the sentence "training starts from ...". A file that is resumed may come from another program.
func startInWords(m *trainers.Model, resumed bool) string {
	info := m.Info()
	switch {
	case info.Pretrained && info.Trainer != "dqn":
		return "its trainer's own weights, which are pretrained"
	case info.Pretrained && resumed:
		return "weights that were pretrained"
	case info.Pretrained:
		return "the shipped weights, which are pretrained on generated workloads"
	case info.Trainer == "dqn":
		return "random weights"
	}
	return "scratch, with nothing pretrained"
}

// markPretrained marks the runs of presets that a release without the mark has stored.
func markPretrained(runs []results.Run) {
	known := map[string]bool{}
	for i := range runs {
		run := &runs[i]
		if run.Pretrained || run.Outside || run.Kernel == "" {
			continue
		}
		key := fmt.Sprint(run.Board, run.Policy, run.Variant, run.Parameters)
		if _, isKnown := known[key]; !isKnown {
			known[key] = fitsShippedWeights(run)
		}
		run.Pretrained = known[key]
	}
}

// fitsShippedWeights builds a run's model again, without the run's requests.
func fitsShippedWeights(run *results.Run) bool {
	d, err := env.Lookup(run.Env)
	if err != nil {
		return false
	}
	preset, err := FindPreset(d, run.Policy)
	if err != nil || len(preset.Start) == 0 {
		return false
	}
	e, err := env.Make(d.ID, NonDefaultOptions(d, run.Config, shapesAgent))
	if err != nil {
		return false
	}
	hyperparameters := map[string]string{}
	for name, value := range run.Parameters {
		hyperparameters[name] = FormatValue(value)
	}
	preset.Hyperparameters = nil
	m, err := NewModel(preset, e, hyperparameters, run.Seed)
	return err == nil && m.Info().Pretrained
}
