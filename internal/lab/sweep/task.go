package sweep

import (
	"path/filepath"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
)

// Task is one run, as a sweep of its own that any machine can do.
type Task struct {
	// File is the name of the result that the run makes.
	File  string         `json:"file"`
	Sweep map[string]any `json:"sweep"`
}

// TaskOf names the files of a job by their absolute paths.
func TaskOf(job *experiment.Job) (Task, error) {
	p := job.Plan()
	d, err := env.Lookup(p.Env)
	if err != nil {
		return Task{}, err
	}
	for _, name := range experiment.FileOptions(d, p.Options) {
		p.Options[name], err = filepath.Abs(p.Options[name])
		if err != nil {
			return Task{}, err
		}
	}
	if !slices.Contains(experiment.PolicyNames(d, true), p.Policies[0]) {
		p.Policies[0], err = filepath.Abs(p.Policies[0])
	}
	sweep := map[string]any{
		"envs": p.Env, "options": p.Options, "policies": p.Policies, "hyperparameters": p.Hyperparameters,
		"seeds": p.Seeds, "episodes": p.Episodes, "protocol": p.Protocol,
	}
	if p.Steps > 0 {
		sweep["steps"] = p.Steps
	}
	return Task{job.Name() + ".json", sweep}, err
}
