package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/trainers"
)

// TrainingJob is the training of one model into a file.
type TrainingJob struct {
	Env                      string
	Options, Hyperparameters map[string]string
	// Preset names a trainer, alone or with its variant.
	Preset string
	// Steps is where training stops. Unless set it follows the preset, or is one
	// pass over the requests where the protocol is online.
	Steps  int
	Seed   int64
	Path   string
	Resume bool
	// LogDir, unless empty, is a folder that gets the learning curve for TensorBoard.
	LogDir string

	Note     func(string)
	Progress func(steps, goal int)

	// requests says what was trained on, if that is more or less than one whole trace.
	requests string
	// checkpointPeriod is the time between checkpoints; defaultCheckpointPeriod unless set.
	checkpointPeriod time.Duration
}

// CurvePath is where the learning curve goes.
func (t *TrainingJob) CurvePath() string { return curveBeside(t.Path) }

// Requests says in words which requests Run trained on. It is empty for generated ones, and for one whole trace.
func (t *TrainingJob) Requests() string { return t.requests }

// Exists reports whether there is a file or folder at path.
func Exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// Run trains and saves the model. It saves a checkpoint at intervals, and when ctx
// ends. A finished model at Path and its curve change only when training has finished.
func (t *TrainingJob) Run(ctx context.Context) (*trainers.Model, error) {
	d, err := env.Lookup(t.Env)
	if err != nil {
		return nil, err
	}
	prepare := t.begin
	if t.Resume {
		prepare = t.resume
	}
	e, m, err := prepare(d)
	if err != nil {
		return nil, err
	}
	if t.LogDir != "" {
		// The probe makes the folder, so openStore refuses a model of the same name.
		err = atomicfile.ProbeFolder(t.LogDir)
		if err != nil {
			return nil, env.Invalidf("--log-dir: %w", err)
		}
	}
	store, err := t.openStore(m)
	if err != nil {
		return nil, env.Invalidf("%w", err)
	}
	metric := ScoringOf(d, e).Metric
	log, err := t.openLog(m, metric)
	if err != nil {
		return nil, fmt.Errorf("--log-dir: %w", err)
	}
	defer log.close()
	for _, text := range e.Spec().Notes {
		t.Note(text)
	}
	t.requests = requestsInWords(e)
	e, episodes := t.schedule(e, t.Steps-m.Info().Steps)
	if !t.Resume {
		t.Note(fmt.Sprintf("%s starts from %s", t.Preset, startInWords(m, false)))
	}
	err = m.Train(ctx, e, trainers.Training{
		Steps:    t.Steps,
		Episodes: episodes,
		Metric:   metric,
		Progress: func(steps int) {
			log.update()
			store.saveCheckpointIfDue()
			t.Progress(steps, t.Steps)
		},
	})
	log.update()
	switch {
	case err == nil:
		return m, store.finish()
	case ctx.Err() != nil && !errors.Is(err, trainers.ErrDiverged):
		return nil, store.interrupt()
	}
	return nil, store.explain(err)
}

func (t *TrainingJob) begin(d *env.Definition) (env.Env, *trainers.Model, error) {
	preset, err := FindPreset(d, t.Preset)
	if err != nil {
		return nil, nil, err
	}
	if err := checkHyperparameters(t.Hyperparameters, []policy{{preset: preset}}); err != nil {
		return nil, nil, err
	}
	e, err := makeForTraining(d, MergeSettings(preset.Options, t.Options), t.Note)
	if err != nil {
		return nil, nil, err
	}
	if e.Spec().Protocol == env.Frozen {
		t.Steps = cmp.Or(t.Steps, preset.Steps, defaultSteps)
	}
	if set, isSet := e.(*traceSet); isSet {
		preset = set.fit(preset)
	}
	m, err := newPresetModel(preset, e, t.Hyperparameters, t.Seed, t.Note)
	return e, m, err
}

func (t *TrainingJob) resume(d *env.Definition) (env.Env, *trainers.Model, error) {
	path := t.Path
	if Exists(checkpointBeside(path)) {
		path = checkpointBeside(path)
	}
	m, err := trainers.Load(path)
	if err != nil {
		return nil, nil, err
	}
	info := m.Info()
	if trainer, _, _ := strings.Cut(t.Preset, "-"); info.Env != d.ID || trainer != "" && trainer != info.Trainer {
		return nil, nil, env.Invalidf("%s is a %s model for %s; name those to resume it", path, info.Trainer, info.Env)
	}
	for name, value := range t.Hyperparameters {
		if !uses(info, name, value) {
			return nil, nil, env.Invalidf("%s was not trained with %s=%s, and resuming keeps its hyperparameters; "+
				"leave that out",
				path, name, value)
		}
	}
	// The scenario stays, under any changes, unless the user brings other requests.
	sameScenario := t.Options["trace"] == "" && t.Options["workload"] == ""
	kept := NonDefaultOptions(d, info.Options, func(o env.Option) bool { return o.AgentOnly || sameScenario })
	e, err := makeForTraining(d, MergeSettings(kept, t.Options), t.Note)
	if err != nil {
		return nil, nil, err
	}
	t.Note(fmt.Sprintf("resuming %s from step %d, with its own hyperparameters and seed", path, info.Steps))
	t.Note("its training started from " + startInWords(m, true))
	if portion, had := info.Options["portion"]; had && e.Spec().Options["portion"] == nil && t.Options["trace"] != "" {
		t.Note(fmt.Sprintf("warning: training began on the portion %v, but with --trace and no --portion it plays "+
			"all the requests, and none of them can then be scored", portion))
	}
	t.Steps = cmp.Or(t.Steps, info.Goal)
	if t.Steps > 0 && t.Steps <= info.Steps {
		t.Note("warning: --steps counts from the very start, and the model has that many; raise it to train further")
	}
	return e, m, nil
}

// uses reports whether a model has a hyperparameter at this value, for some agent.
func uses(info trainers.Info, name, value string) bool {
	declared, _ := trainers.Hyperparameters(info.Trainer) // The model loaded, so its trainer is known.
	given, err := env.ParseOptions(info.Trainer, declared, map[string]string{withoutAgent(name): value})
	for held, heldValue := range info.Hyperparameters {
		if err == nil && withoutAgent(held) == withoutAgent(name) && heldValue == given.Values()[withoutAgent(name)] {
			return true
		}
	}
	return false
}
