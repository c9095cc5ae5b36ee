package livepolicy

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/env"
	_ "github.com/cachegym/cachegym/envs/chunkcache" // Its options, its presets and its spaces.
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/policies/chunks"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/trainers"
)

// The values of the option "observation" that need no catalogue.
const candidatesObservation, compactObservation = "candidates", "compact"

func definition() *env.Definition {
	d, _ := env.Lookup(chunks.EnvID) // The import above registers it.
	return d
}

// Names lists the policies that need no file.
func Names() []string {
	names := []string{Learned}
	for _, baseline := range chunks.Baselines {
		names = append(names, baseline.Name)
	}
	return names
}

func (p *Policy) useModel(c Config) error {
	model, own, err := findModel(c.Policy)
	if err != nil {
		return err
	}
	given := experiment.MergeSettings(own, c.Options)
	options, err := p.readOptions(given)
	if err != nil {
		return err
	}
	// The environment is made only for its spaces, which the model must fit.
	e, err := env.Make(chunks.EnvID, given)
	if err != nil {
		return err
	}
	p.runner, err = newModelRunner(model, e.Spec(), c)
	if err != nil {
		return fmt.Errorf("%s: %w", c.Policy, err)
	}
	if options.Text("observation") == candidatesObservation {
		p.policyState = newDropper(p, c.Capacity, options)
		return nil
	}
	a := newAdmitter(p, c.Capacity, options.Int("window"))
	shaped := options.Text("shaping") == "expected"
	a.rule = &admittingModel{modelRunner: p.runner, node: &a.Node, service: &p.service, shaped: shaped}
	p.policyState = a
	return nil
}

// findModel returns a model, and the options that give it the spaces that it was made for.
func findModel(name string) (*trainers.Model, map[string]string, error) {
	if name == Learned {
		return shippedModel()
	}
	_, err := os.Stat(name)
	switch {
	case err == nil || strings.ContainsAny(name, `./\`):
		return storedModel(name)
	case slices.Contains(experiment.PolicyNames(definition(), true), name):
		return nil, nil, env.Invalidf("%s runs only in the simulator; use one of %s, or a model from cachegym train",
			name, strings.Join(Names(), ", "))
	}
	return nil, nil, env.Unknown("policy", name, Names())
}

func shippedModel() (*trainers.Model, map[string]string, error) {
	preset, err := experiment.FindPreset(definition(), Learned)
	if err != nil {
		return nil, nil, err
	}
	e, err := env.Make(chunks.EnvID, preset.Options)
	if err != nil {
		return nil, nil, err
	}
	model, err := experiment.NewModel(preset, e, nil, 0)
	return model, preset.Options, err
}

func storedModel(path string) (*trainers.Model, map[string]string, error) {
	model, err := trainers.Load(path)
	if err != nil {
		return nil, nil, err
	}
	info := model.Info()
	if info.Env != chunks.EnvID {
		return nil, nil, env.Invalidf("%s: the model was made for %s; train one on %s", path, info.Env, chunks.EnvID)
	}
	shapesAgent := func(o env.Option) bool { return o.AgentOnly || o.Name == "window" }
	options := experiment.NonDefaultOptions(definition(), info.Options, shapesAgent)
	if options["observation"] == candidatesObservation {
		return model, options, nil
	}
	content, _ := model.Encode() // After an error, there are no features.
	features, actions := inference.Spaces(content)
	if features != chunks.Width {
		return nil, nil, env.Invalidf("%s: the model sees one catalogue or varying links, which a node does not have; "+
			"train one with --set observation=candidates or compact, and steady links", path)
	}
	// Both were left to defaults that follow the workload of its training.
	options["observation"] = compactObservation
	options["max_admit"] = strconv.Itoa(actions - 1)
	return model, options, nil
}
