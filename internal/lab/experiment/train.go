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

// Lesson is the training of one model into a file.
type Lesson struct {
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
func (l *Lesson) checkpoint() string { return l.Path + ".checkpoint" }

// CurvePath is where the learning curve goes.
func (l *Lesson) CurvePath() string { return l.Path + ".curve.csv" }

// Exists reports whether there is a file or folder at path.
func Exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// Run trains and saves the model. If ctx ends it saves a checkpoint, and on any
// other error it writes nothing.
func (l *Lesson) Run(ctx context.Context) (*trainers.Model, error) {
	d, err := env.Lookup(l.Env)
	if err != nil {
		return nil, err
	}
	prepare := l.begin
	if l.Resume {
		prepare = l.resume
	}
	e, m, err := prepare(d)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(atomicfile.Probe(l.Path), l.checkWhatIsThere()); err != nil {
		return nil, env.Invalidf("%w", err)
	}
	for _, text := range e.Spec().Notes {
		l.Note(text)
	}
	err = m.Train(ctx, e, trainers.Training{Steps: l.Steps, Metric: ScoringOf(d, e).Metric, Progress: func(steps int) { l.Progress(steps, l.Steps) }})
	if err != nil && ctx.Err() != nil {
		return nil, l.interrupt(m)
	}
	if err == nil {
		err = m.Save(l.Path)
	}
	if err != nil {
		return nil, fmt.Errorf("%w; %s was not changed", err, l.Path)
	}
	_ = os.Remove(l.checkpoint()) // There is usually none.
	return m, l.saveCurve(m)
}

// checkWhatIsThere lets training replace a model, and nothing else.
func (l *Lesson) checkWhatIsThere() error {
	if !l.Resume && Exists(l.checkpoint()) {
		return fmt.Errorf("%s holds interrupted training; add --resume, or delete it", l.checkpoint())
	}
	var start [9]byte
	if file, err := os.Open(l.Path); err == nil {
		defer file.Close()
		if n, _ := io.ReadFull(file, start[:]); n > 0 && !safetensors.Begins(start[:n]) {
			return fmt.Errorf("%s is there already, and is not a model; name another file with --out", l.Path)
		}
	}
	return nil
}

func (l *Lesson) interrupt(m *trainers.Model) error {
	path := l.Path
	if Exists(l.checkpoint()) || Exists(path) && !l.Resume {
		path = l.checkpoint()
	}
	if err := errors.Join(m.Save(path), l.saveCurve(m)); err != nil {
		return err
	}
	return fmt.Errorf("interrupted at step %d; the checkpoint is %s, and the same command with --resume goes on from it", m.Info().Steps, path)
}

func (l *Lesson) begin(d *env.Definition) (env.Env, *trainers.Model, error) {
	presets := Presets(d)
	i := slices.IndexFunc(presets, func(p env.Preset) bool { return p.Name == l.Preset })
	if i < 0 {
		var names []string
		for _, p := range presets {
			names = append(names, p.Name)
		}
		return nil, nil, fmt.Errorf("%s: %w", d.ID, env.Unknown("trainer or preset", l.Preset, names))
	}
	preset := &presets[i]
	if err := checkHyperparameters(l.Hyperparameters, []policy{{preset: preset}}); err != nil {
		return nil, nil, err
	}
	e, err := env.Make(d.ID, Merged(preset.Options, l.Options))
	if err != nil {
		return nil, nil, err
	}
	if e.Spec().Protocol == env.Frozen {
		l.Steps = cmp.Or(l.Steps, preset.Steps, usualSteps)
	}
	m, err := NewModel(preset, e, l.Hyperparameters, l.Seed)
	return e, m, err
}

func (l *Lesson) resume(d *env.Definition) (env.Env, *trainers.Model, error) {
	path := l.Path
	if Exists(l.checkpoint()) {
		path = l.checkpoint()
	}
	m, err := trainers.Load(path)
	if err != nil {
		return nil, nil, err
	}
	info := m.Info()
	if trainer, _, _ := strings.Cut(l.Preset, "-"); info.Env != d.ID || trainer != "" && trainer != info.Trainer {
		return nil, nil, env.Invalidf("%s is a %s model for %s; name those to resume it", path, info.Trainer, info.Env)
	}
	for name, value := range l.Hyperparameters {
		if !uses(info, name, value) {
			return nil, nil, env.Invalidf("%s was not trained with %s=%s, and resuming keeps its hyperparameters; leave that out", path, name, value)
		}
	}
	// The scenario stays, under any changes, unless the user brings other requests.
	sameScenario := l.Options["trace"] == "" && l.Options["workload"] == ""
	e, err := env.Make(d.ID, Merged(Changed(d, info.Options, func(o env.Option) bool { return o.AgentOnly || sameScenario }), l.Options))
	if err != nil {
		return nil, nil, err
	}
	l.Note(fmt.Sprintf("resuming %s from step %d, with its own hyperparameters and seed", path, info.Steps))
	if l.Steps = cmp.Or(l.Steps, info.Goal); l.Steps > 0 && l.Steps <= info.Steps {
		l.Note("warning: --steps counts from the very start, and the model has that many; raise it to train further")
	}
	return e, m, nil
}

// uses reports whether a model has a hyperparameter at this value, for some agent.
func uses(info trainers.Info, name, value string) bool {
	bare := func(name string) string { return name[strings.Index(name, ".")+1:] }
	declared, _ := trainers.Hyperparameters(info.Trainer) // The model loaded, so its trainer is known.
	given, err := env.ParseOptions(info.Trainer, declared, map[string]string{bare(name): value})
	for held, heldValue := range info.Hyperparameters {
		if err == nil && bare(held) == bare(name) && heldValue == given.Values()[bare(name)] {
			return true
		}
	}
	return false
}

func (l *Lesson) saveCurve(m *trainers.Model) error {
	curve := m.Curve()
	records := [][]string{curve.Columns}
	for _, row := range curve.Rows {
		var record []string
		for _, x := range row {
			record = append(record, Typed(x))
		}
		records = append(records, record)
	}
	return atomicfile.Write(l.CurvePath(), func(w io.Writer) error { return csv.NewWriter(w).WriteAll(records) })
}
