package experiment

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/trainers"
)

// defaultSteps is the length of frozen training where no preset gives one.
const defaultSteps = 100_000

// ErrNotABaseline is why a learned policy cannot have parameters after its name.
var ErrNotABaseline = errors.New("only baselines take parameters or admission after a colon; " +
	"tune a learned policy with --hp")

// policy is a name resolved to exactly one of a baseline, a preset and a model.
type policy struct {
	// name is what the user typed.
	name     string
	baseline *env.Baseline
	preset   *env.Preset
	// model is the content of a model's file, so that each run gets its own copy.
	model []byte
	// options are the AgentOnly ones that the policy brings along.
	options map[string]string
}

// Presets returns an environment's presets, and a plain one for each trainer that
// it has none for.
func Presets(d *env.Definition) []env.Preset {
	presets := slices.Clone(d.Presets)
	for _, plain := range trainers.Presets() {
		if !slices.ContainsFunc(presets, func(p env.Preset) bool { return p.Name == plain.Name }) {
			presets = append(presets, plain)
		}
	}
	return presets
}

// FindPreset returns a copy of the one of [Presets] that has this name.
func FindPreset(d *env.Definition, name string) (*env.Preset, error) {
	var names []string
	for _, preset := range Presets(d) {
		if preset.Name == name {
			return &preset, nil
		}
		names = append(names, preset.Name)
	}
	return nil, fmt.Errorf("%s: %w", d.ID, env.Unknown("trainer or preset", name, names))
}

// BaselineNames lists some baselines: all, or those that run by default.
func BaselineNames(baselines []env.Baseline, all bool) []string {
	var names []string
	for _, b := range baselines {
		if all || !b.OnRequest {
			names = append(names, b.Name)
		}
	}
	return names
}

// PolicyNames is [BaselineNames] for an environment's baselines and presets.
func PolicyNames(d *env.Definition, all bool) []string {
	names := BaselineNames(d.Baselines, all)
	for _, p := range Presets(d) {
		if all || !p.OnRequest {
			names = append(names, p.Name)
		}
	}
	return names
}

func trainerOf(p *env.Preset) string {
	name, _, _ := strings.Cut(p.Name, "-")
	return name
}

// resolveAll resolves each name once. No names means the environment's usual policies.
func resolveAll(d *env.Definition, names []string) ([]policy, error) {
	if len(names) == 0 {
		names = PolicyNames(d, false)
	}
	var policies []policy
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			continue
		}
		p, err := resolve(d, name)
		if err != nil {
			return nil, err
		}
		policies = append(policies, p)
	}
	return policies, nil
}

func resolve(d *env.Definition, name string) (policy, error) {
	if baseline := findBaseline(d, name); baseline != nil {
		if slices.Contains(trainers.Names(), name) {
			return policy{}, env.Invalidf("%s is both a baseline of %s and a trainer; register one under another name",
				name, d.ID)
		}
		return policy{name: name, baseline: baseline}, nil
	}
	for _, preset := range Presets(d) {
		if preset.Name == name {
			return policy{name: name, preset: &preset, options: preset.Options}, nil
		}
	}
	if isFile(name) {
		return loadPolicy(d, name)
	}
	head, parameters, hasMark := strings.Cut(name, parameterMark)
	if baseline := findBaseline(d, head); baseline != nil {
		changed, err := tuned(baseline, parameters)
		if err != nil {
			return policy{}, fmt.Errorf("policy %s: %w", name, err)
		}
		return policy{name: name, baseline: changed}, nil
	}
	if hasMark && (isFile(head) || slices.Contains(PolicyNames(d, true), head)) {
		return policy{}, env.Invalidf("policy %s: %w", name, ErrNotABaseline)
	}
	if !strings.Contains(parameters, "=") {
		head = name
	}
	if !strings.ContainsAny(head, `./\`) {
		return policy{}, fmt.Errorf("%s: %w", d.ID, env.Unknown("policy", head, PolicyNames(d, true)))
	}
	return loadPolicy(d, name)
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

func loadPolicy(d *env.Definition, path string) (policy, error) {
	m, err := trainers.Load(path)
	if err != nil {
		return policy{}, err
	}
	info := m.Info()
	if info.Env != d.ID {
		return policy{}, env.Invalidf("%s: the model was made for %s, not %s; use it there, or train another",
			path, info.Env, d.ID)
	}
	content, err := m.Encode()
	return policy{name: path, model: content, options: NonDefaultOptions(d, info.Options, shapesAgent)}, err
}

// unfitFor says why the policy does not apply to an instance, or returns "".
func (p policy) unfitFor(e env.Env) string {
	if p.baseline == nil || p.baseline.Unfit == nil {
		return ""
	}
	return p.baseline.Unfit(e)
}

// NewModel returns an untrained model of a preset, under the user's hyperparameters.
func NewModel(p *env.Preset, e env.Env, given map[string]string, seed int64) (*trainers.Model, error) {
	return newPresetModel(p, e, given, seed, ignoreNote)
}

func ignoreNote(string) {}

// newPresetModel is NewModel, with a note if the preset's starting weights do not fit.
func newPresetModel(
	p *env.Preset, e env.Env, given map[string]string, seed int64, note func(string),
) (*trainers.Model, error) {
	m, err := trainers.New(trainerOf(p), e.Spec(), presetHyperparameters(p, e, given), seed)
	if err != nil || len(p.Start) == 0 {
		return m, err
	}
	start, err := trainers.Decode(p.Start)
	if err != nil {
		return nil, err
	}
	fits := m.StartFrom(start)
	if !fits {
		note(unfitWeightsNote(p.Name, len(e.Spec().Agents)))
	}
	return m, nil
}

func unfitWeightsNote(preset string, agents int) string {
	if agents > 1 {
		return preset + " has no shipped weights that fit one or more of these agents, which start from random ones"
	}
	return preset + " starts from random weights, as its shipped ones do not fit; " +
		"to use those, leave its features and the shape of its network as they are"
}
