package experiment

import (
	"context"
	"errors"
	"path/filepath"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/atomicfile"
)

// Replay is one pass over a trace by a policy in another process.
type Replay struct {
	Env     string
	Options map[string]string
	// Folder, unless empty, gets the run under Name, in place of any earlier one on the same board.
	Folder, Name string
	// Note is told how the trace was read, and of each warning.
	Note func(string)
}

// PlayFunc plays one episode, as in [env.Baseline].
type PlayFunc func(ctx context.Context, e env.Env, seed int64) error

// Play returns the policy's metrics. If it fails, nothing is stored.
func (r Replay) Play(ctx context.Context, play PlayFunc) (map[string]float64, error) {
	job, err := r.job(play)
	if err != nil {
		return nil, err
	}
	report, err := Runner{}.Run(ctx, &JobList{Jobs: []Job{job}})
	if err != nil {
		return nil, err
	}
	run := &report.Runs[0]
	if run.Error != "" {
		return nil, errors.New(run.Error)
	}
	if r.Folder == "" {
		return run.Metrics, nil
	}
	return run.Metrics, report.Save(filepath.Join(r.Folder, job.Name()+".json"))
}

// job checks all that the user gave, and returns the job of a baseline that plays in the given way.
func (r Replay) job(play PlayFunc) (Job, error) {
	d, err := env.Lookup(r.Env)
	if err != nil {
		return Job{}, err
	}
	name, err := r.prepareStorage(d)
	if err != nil {
		return Job{}, err
	}
	list := JobList{Note: r.Note, HashInputs: r.Folder != ""}
	b, err := list.newBoard(d, Plan{Env: d.ID, Options: r.Options})
	if err != nil {
		return Job{}, err
	}
	// No attempts are counted, since anyone may replay a trace without storing the run.
	b.blank.Outside = true
	b.blank.OnTrust = knownRequestsDoubt
	job, err := b.newJob(policy{name: name, baseline: &env.Baseline{Name: name, Play: play}}, list.note)
	if err != nil {
		return Job{}, err
	}
	list.addSeeds(job, []int64{FirstSeed})
	return list.Jobs[0], nil
}

// prepareStorage finds out before the work whether the run could be stored, and returns its name.
func (r Replay) prepareStorage(d *env.Definition) (string, error) {
	if r.Folder == "" {
		return r.Name, nil
	}
	name, err := CheckName(d, r.Name, "name must say what to call the policy")
	if err != nil {
		return "", err
	}
	err = atomicfile.ProbeFolder(r.Folder)
	if err != nil {
		return "", env.Invalidf("%w", err)
	}
	return name, nil
}
