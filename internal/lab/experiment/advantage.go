package experiment

import (
	"cmp"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/results"
)

// CheckScorable refuses options that show the future.
func CheckScorable(id string, options map[string]string) error {
	d, err := env.Lookup(id)
	if err != nil {
		return err
	}
	parsed, err := env.ParseOptions(id, d.Options, options)
	if err != nil {
		return err
	}
	isTrainingOnly := func(o env.Option) bool { return o.TrainingOnly }
	for name := range NonDefaultOptions(d, parsed.Values(), isTrainingOnly) {
		return env.Invalidf("option %s shows the future, so it is for training alone; "+
			"leave it out where a run is scored", name)
	}
	return nil
}

// judge says what a run's policy got that its rivals did not, and what the server could not check about it.
func judge(d *env.Definition, run *results.Run, trained bool) (advantage, onTrust string) {
	name, _, _ := strings.Cut(run.Policy, parameterMark)
	baseline := cmp.Or(findBaseline(d, run.Policy), findBaseline(d, name))
	entry := env.Entry{
		Options:    run.Config,
		Parameters: run.Parameters,
		Protocol:   run.Protocol,
		Baseline:   baseline != nil && !run.Outside,
		Outside:    run.Outside,
		Trained:    trained,
	}
	if d.Judge != nil {
		advantage, onTrust = d.Judge(entry)
	}
	if entry.Baseline {
		advantage = cmp.Or(advantage, baseline.Advantage)
	}
	return advantage, onTrust
}

// markStored judges a stored run, which an older release may have left unmarked.
func markStored(run *results.Run) {
	if run.Outside {
		MarkOutside(run)
	}
	d, err := env.Lookup(run.Env)
	if err != nil {
		return
	}
	if run.Advantage == "" {
		// Only a model's run records its kernel.
		run.Advantage, _ = judge(d, run, run.Kernel != "")
	}
	if baseline := findBaseline(d, run.Policy); baseline != nil && !run.Outside {
		run.Bound = baseline.Bound
	}
}
