package experiment

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/trainers"
)

// usualSteps is the length of frozen training where no preset gives one.
const usualSteps = 100_000

// policy is a name resolved to exactly one of a baseline, a preset and a model.
type policy struct {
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
	for _, name := range trainers.Names() {
		if !slices.ContainsFunc(presets, func(p env.Preset) bool { return p.Name == name }) {
			presets = append(presets, env.Preset{Name: name, Summary: "the trainer's own defaults", OnRequest: true})
		}
	}
	return presets
}

// PolicyNames lists an environment's policies: all, or those that run by default.
func PolicyNames(d *env.Definition, all bool) []string {
	var names []string
	for _, b := range d.Baselines {
		if all || !b.OnRequest {
			names = append(names, b.Name)
		}
	}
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

func resolve(d *env.Definition, name string) (policy, error) {
	if i := slices.IndexFunc(d.Baselines, func(b env.Baseline) bool { return b.Name == name }); i >= 0 {
		return policy{baseline: &d.Baselines[i]}, nil
	}
	for _, p := range Presets(d) {
		if p.Name == name {
			return policy{preset: &p, options: p.Options}, nil
		}
	}
	if info, err := os.Stat(name); (err != nil || info.IsDir()) && !strings.ContainsAny(name, `./\`) {
		return policy{}, fmt.Errorf("%s: %w", d.ID, env.Unknown("policy", name, PolicyNames(d, true)))
	}
	m, err := trainers.Load(name)
	if err != nil {
		return policy{}, err
	}
	if made := m.Info().Env; made != d.ID {
		return policy{}, env.Invalidf("%s: the model was made for %s, not %s; use it there, or train another", name, made, d.ID)
	}
	p := policy{options: Changed(d, m.Info().Options, func(o env.Option) bool { return o.AgentOnly })}
	p.model, err = m.Encode()
	return p, err
}

// Changed returns, as they would be typed, the values that differ from their
// defaults, among the options that pass the filter.
func Changed(d *env.Definition, values map[string]any, filter func(env.Option) bool) map[string]string {
	defaults, _ := env.ParseOptions(d.ID, d.Options, nil) // Register has checked them.
	usual, changed := defaults.Values(), map[string]string{}
	for _, o := range d.Options {
		if value, has := values[o.Name]; has && filter(o) && Typed(value) != Typed(usual[o.Name]) {
			changed[o.Name] = Typed(value)
		}
	}
	return changed
}

// Typed writes a value as a user would.
func Typed(value any) string {
	if x, isFloat := value.(float64); isFloat {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return fmt.Sprint(value)
}

// Merged returns the settings of all the maps. Later ones win.
func Merged(all ...map[string]string) map[string]string {
	merged := map[string]string{}
	for _, m := range all {
		maps.Copy(merged, m)
	}
	return merged
}

// NewModel returns an untrained model of a preset, under the user's hyperparameters.
func NewModel(p *env.Preset, e env.Env, given map[string]string, seed int64) (*trainers.Model, error) {
	settings := map[string]string{}
	if p.Hyperparameters != nil {
		for name, value := range p.Hyperparameters(e) {
			role, bare, prefixed := strings.Cut(name, ".")
			if _, overruled := given[bare]; !prefixed || !overruled && e.Spec().AgentIndex(role) >= 0 {
				settings[name] = value
			}
		}
	}
	m, err := trainers.New(trainerOf(p), e.Spec(), Merged(settings, given), seed)
	if err != nil || len(p.Start) == 0 {
		return m, err
	}
	start, err := trainers.Decode(p.Start)
	if err != nil {
		return nil, err
	}
	// A network of another shape, asked for with hyperparameters, starts from chance.
	m.StartFrom(start)
	return m, nil
}

// takes reports whether the policy has a hyperparameter.
func (p policy) takes(name string) bool {
	return slices.Contains(p.hyperparameterNames(), name[strings.Index(name, ".")+1:])
}

func (p policy) hyperparameterNames() []string {
	if p.preset == nil {
		return nil
	}
	declared, _ := trainers.Hyperparameters(trainerOf(p.preset)) // An unknown trainer fails when it is built.
	var names []string
	for _, o := range declared {
		names = append(names, o.Name)
	}
	return names
}

func digest(content []byte) string { return fmt.Sprintf("%x", sha256.Sum256(content)) }
