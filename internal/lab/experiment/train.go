package experiment

import (
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/internal/files/safetensors"
	"github.com/cachegym/cachegym/trainers"
)

// TrainingJob is the training of one model into a file.
type TrainingJob struct {
	Env                      string
	Options, Hyperparameters map[string]string
	// Preset names a trainer, alone or with its variant.
	Preset string
	// Steps is where training stops. Unless set it follows the preset, or is one
	// episode where the protocol is online.
	Steps  int
	Seed   int64
	Path   string
	Resume bool

	Note     func(string)
	Progress func(steps, goal int)
}

// checkpoint is where interrupted training goes when Path holds a finished model.
func (t *TrainingJob) checkpoint() string { return t.Path + ".checkpoint" }

// CurvePath is where the learning curve goes.
func (t *TrainingJob) CurvePath() string { return t.Path + ".curve.csv" }

// Exists reports whether there is a file or folder at path.
func Exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// Run trains and saves the model. If ctx ends it saves a checkpoint, and on any
// other error it writes nothing.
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
	if err := cmp.Or(atomicfile.Probe(t.Path), t.checkWhatIsThere()); err != nil {
		return nil, env.Invalidf("%w", err)
	}
	for _, text := range e.Spec().Notes {
		t.Note(text)
	}
	err = m.Train(
		ctx,
		e,
		trainers.Training{
			Steps:    t.Steps,
			Metric:   ScoringOf(d, e).Metric,
			Progress: func(steps int) { t.Progress(steps, t.Steps) },
		},
	)
	if err != nil && ctx.Err() != nil {
		return nil, t.interrupt(m)
	}
	if err == nil {
		err = m.Save(t.Path)
	}
	if err != nil {
		return nil, fmt.Errorf("%w; %s was not changed", err, t.Path)
	}
	_ = os.Remove(t.checkpoint()) // There is usually none.
	return m, t.saveCurve(m)
}

// checkWhatIsThere lets training replace a model, and nothing else.
func (t *TrainingJob) checkWhatIsThere() error {
	if !t.Resume && Exists(t.checkpoint()) {
		return fmt.Errorf("%s holds interrupted training; add --resume, or delete it", t.checkpoint())
	}
	var start [9]byte
	if file, err := os.Open(t.Path); err == nil {
		defer file.Close()
		if n, _ := io.ReadFull(file, start[:]); n > 0 && !safetensors.Begins(start[:n]) {
			return fmt.Errorf("%s is there already, and is not a model; name another file with --out", t.Path)
		}
	}
	return nil
}

func (t *TrainingJob) interrupt(m *trainers.Model) error {
	path := t.Path
	if Exists(t.checkpoint()) || Exists(path) && !t.Resume {
		path = t.checkpoint()
	}
	if err := errors.Join(m.Save(path), t.saveCurve(m)); err != nil {
		return err
	}
	return fmt.Errorf("interrupted at step %d; the checkpoint is %s, and the same "+
		"command with --resume goes on from it",
		m.Info().Steps, path)
}

func (t *TrainingJob) begin(d *env.Definition) (env.Env, *trainers.Model, error) {
	presets := Presets(d)
	i := slices.IndexFunc(presets, func(p env.Preset) bool { return p.Name == t.Preset })
	if i < 0 {
		var names []string
		for _, p := range presets {
			names = append(names, p.Name)
		}
		return nil, nil, fmt.Errorf("%s: %w", d.ID, env.Unknown("trainer or preset", t.Preset, names))
	}
	preset := &presets[i]
	if err := checkHyperparameters(t.Hyperparameters, []policy{{preset: preset}}); err != nil {
		return nil, nil, err
	}
	e, err := env.Make(d.ID, MergeSettings(preset.Options, t.Options))
	if err != nil {
		return nil, nil, err
	}
	if e.Spec().Protocol == env.Frozen {
		t.Steps = cmp.Or(t.Steps, preset.Steps, usualSteps)
	}
	m, err := NewModel(preset, e, t.Hyperparameters, t.Seed)
	return e, m, err
}

func (t *TrainingJob) resume(d *env.Definition) (env.Env, *trainers.Model, error) {
	path := t.Path
	if Exists(t.checkpoint()) {
		path = t.checkpoint()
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
	e, err := env.Make(
		d.ID,
		MergeSettings(
			NonDefaultOptions(d, info.Options, func(o env.Option) bool { return o.AgentOnly || sameScenario }),
			t.Options,
		),
	)
	if err != nil {
		return nil, nil, err
	}
	t.Note(fmt.Sprintf("resuming %s from step %d, with its own hyperparameters and seed", path, info.Steps))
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

func (t *TrainingJob) saveCurve(m *trainers.Model) error {
	curve := m.Curve()
	records := [][]string{curve.Columns}
	for _, row := range curve.Rows {
		var record []string
		for _, x := range row {
			record = append(record, FormatValue(x))
		}
		records = append(records, record)
	}
	return atomicfile.Write(t.CurvePath(), func(w io.Writer) error { return csv.NewWriter(w).WriteAll(records) })
}
