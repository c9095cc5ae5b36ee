package experiment

import (
	"context"
	"fmt"
	"maps"
	"math"
	"time"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/kernel"
	"github.com/cachegym/cachegym/results"
	"github.com/cachegym/cachegym/trace"
	"github.com/cachegym/cachegym/trainers"
)

// Job is one run that has been checked, and is ready to go.
type Job struct {
	// Run has all but the outcome.
	Run results.Run

	identity                 jobIdentity
	plan                     Plan
	policy                   policy
	options, hyperparameters map[string]string
	// steps is the length of the training before frozen scoring, or 0.
	steps int
	// seedless reports that all seeds have the same outcome.
	seedless bool
	// replaysLog reports an [env.Replayer] on a trace file.
	replaysLog bool
	// reportsMisses reports a [workload.MissReporter]. keepMisses, unless nil, gets those of the first episode.
	reportsMisses bool
	keepMisses    func(*trace.Trace)
}

// Name is a hash of all that determines the job's outcome.
func (j *Job) Name() string { return j.identity.hash() }

// ModelFile returns the content of the model that the job plays, or nil for a baseline or a preset.
func (j *Job) ModelFile() []byte { return j.policy.model }

// Plan returns a plan of this job alone.
func (j *Job) Plan() Plan {
	return Plan{
		Env:             j.plan.Env,
		Options:         MergeSettings(j.plan.Options),
		Policies:        []string{j.Run.Policy},
		Hyperparameters: MergeSettings(j.hyperparameters),
		Seeds:           []int64{j.Run.Seed},
		Episodes:        j.Run.Episodes,
		Steps:           j.plan.Steps,
		Protocol:        j.Run.Protocol,
	}
}

// execute returns the finished run. A failure, even a panic, is its Error.
func (j *Job) execute(ctx context.Context, details bool, progress *meter) (run results.Run) {
	run = j.Run
	started := time.Now()
	defer func() {
		if cause := recover(); cause != nil {
			run.Error = fmt.Sprint("internal error: ", cause)
		}
		if run.Seconds == 0 {
			run.Seconds = time.Since(started).Seconds()
		}
		if run.Error != "" {
			run.Metrics, run.Details = map[string]float64{}, nil
		}
	}()
	if err := j.score(ctx, &run, details, progress); err != nil {
		run.Error = err.Error()
	}
	return run
}

func (j *Job) score(ctx context.Context, run *results.Run, details bool, progress *meter) error {
	started := time.Now()
	e, err := env.MakeContext(ctx, run.Env, j.options)
	if err != nil {
		return err
	}
	if keeper, ok := e.(env.DetailKeeper); ok && details {
		keeper.KeepDetails()
	}
	m, err := j.frozenModel(ctx, e, progress)
	if err != nil {
		return err
	}
	episodes := run.Episodes
	if j.seedless {
		episodes = 1
	}
	trained := progress.share()
	episodeWorth := (1 - trained) / float64(episodes)
	var tally Tally
	keepMisses := j.listenForMisses(e)
	for number := range episodes {
		progress.follow(e, trained+float64(number)*episodeWorth, episodeWorth)
		seed := EpisodeSeed(run.Seed, number)
		switch {
		case j.policy.baseline != nil:
			err = j.policy.baseline.Play(ctx, e, seed)
		case run.Protocol == env.Online:
			m, err = j.playOnline(ctx, e, seed)
		default:
			err = playFrozen(ctx, e, seed, m)
		}
		if err != nil {
			return err
		}
		if number == 0 {
			keepMisses()
		}
		tally.Add(e.Metrics())
	}
	run.Metrics = tally.Means()
	if caveater, ok := e.(env.Caveater); ok {
		run.Caveat = caveater.Caveat()
	}
	if m != nil {
		run.Steps, run.Kernel = m.Info().Steps, kernel.Name()
	}
	// The time that details take is not the policy's.
	run.Seconds = time.Since(started).Seconds()
	run.Details = detailsOf(e, m, details)
	return checkMetrics(run)
}

// frozenModel returns the model that plays every episode, after any training that it needs.
// It is nil for a baseline, and for a policy that learns online.
func (j *Job) frozenModel(ctx context.Context, e env.Env, progress *meter) (*trainers.Model, error) {
	if j.policy.baseline != nil || j.Run.Protocol == env.Online {
		return nil, nil
	}
	m, err := j.newModel(e, j.Run.Seed, ignoreNote)
	if err != nil || j.policy.preset == nil {
		return m, err
	}
	return m, m.Train(ctx, e, trainers.Training{
		Steps: j.steps, Metric: j.Run.Scoring.Metric,
		Progress: func(steps int) { progress.reach(trainingShare * float64(steps) / float64(j.steps)) },
	})
}

func playFrozen(ctx context.Context, e env.Env, seed int64, m *trainers.Model) error {
	m.Reseed(seed)
	if err := env.Play(ctx, e, seed, m.Act); err != nil {
		return err
	}
	return m.Err()
}

// playOnline plays one episode with a model that starts afresh, and returns that model.
func (j *Job) playOnline(ctx context.Context, e env.Env, seed int64) (*trainers.Model, error) {
	m, err := j.newModel(e, seed, ignoreNote)
	if err != nil {
		return nil, err
	}
	return m, m.PlayOnline(ctx, e, seed, j.Run.Scoring.Metric)
}

func (j *Job) newModel(e env.Env, seed int64, note func(string)) (*trainers.Model, error) {
	if j.policy.preset != nil {
		return newPresetModel(j.policy.preset, e, j.hyperparameters, seed, note)
	}
	m, err := trainers.Decode(j.policy.model)
	if err != nil {
		return nil, err
	}
	m.Reseed(seed)
	return m, m.Bind(e.Spec())
}

// detailsOf always keeps the learning curve, which is small.
func detailsOf(e env.Env, m *trainers.Model, all bool) map[string]env.Table {
	details := map[string]env.Table{}
	if detailer, ok := e.(env.Detailer); ok && all {
		maps.Copy(details, detailer.Details())
	}
	if m != nil {
		details["learning_curve"] = m.Curve()
	}
	return details
}

func checkMetrics(run *results.Run) error {
	if _, has := run.Metrics[run.Scoring.Metric]; !has {
		return fmt.Errorf("the environment did not report %s", run.Scoring.Metric)
	}
	for name, x := range run.Metrics {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return fmt.Errorf("metric %s came out as %v", name, x)
		}
	}
	return nil
}
