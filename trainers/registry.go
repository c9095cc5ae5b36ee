package trainers

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/cachegym/cachegym/env"
)

var registryLock sync.RWMutex

// Register makes a trainer known to [New] and [Load], and so to every command of a program that then calls
// cli.Main. It is meant for init functions, and panics if the name is taken or the definition is faulty.
func Register(d Definition) {
	if err := d.validate(); err != nil {
		panic(fmt.Sprintf("trainers: cannot register %q: %v", d.Name, err))
	}
	d.Hyperparameters = slices.Clone(d.Hyperparameters)
	registryLock.Lock()
	defer registryLock.Unlock()
	if trainers[d.Name] != nil {
		panic(fmt.Sprintf("trainers: %q is registered twice; choose another name", d.Name))
	}
	trainers[d.Name] = &d
}

func (d *Definition) validate() error {
	if err := checkName(d.Name); err != nil {
		return err
	}
	if d.New == nil || d.Steps < 0 {
		return errors.New("a definition needs New, and Steps of 0 or more")
	}
	for i, o := range d.Hyperparameters {
		if err := checkName(o.Name); err != nil {
			return fmt.Errorf("hyperparameter %q: %w", o.Name, err)
		}
		if slices.ContainsFunc(d.Hyperparameters[:i], func(earlier env.Option) bool { return earlier.Name == o.Name }) {
			return fmt.Errorf("hyperparameter %s is declared twice", o.Name)
		}
		if o.Kind == "" {
			return fmt.Errorf("hyperparameter %s needs a Kind", o.Name)
		}
	}
	_, err := env.ParseOptions(d.Name, d.Hyperparameters, nil)
	return err
}

// checkName keeps out the marks that mean something on the command line, such as dashes, dots, colons and commas.
func checkName(name string) error {
	const longest, letters, others = 32, "abcdefghijklmnopqrstuvwxyz", "0123456789_"
	if strings.IndexAny(name, letters) != 0 || strings.Trim(name, letters+others) != "" || len(name) > longest {
		return fmt.Errorf("a name has up to %d lower-case letters, digits and underscores, and starts with a letter",
			longest)
	}
	return nil
}

func lookUp(name string) (trainer, error) {
	registryLock.RLock()
	t := trainers[name]
	registryLock.RUnlock()
	if t == nil {
		return nil, env.Unknown("trainer", name, Names())
	}
	return t, nil
}

// Names lists the trainers, built-in and registered.
func Names() []string {
	registryLock.RLock()
	defer registryLock.RUnlock()
	return slices.Sorted(maps.Keys(trainers))
}

// Hyperparameters declares a trainer's settings, which must not be modified. In
// an environment with several agents, "agent.name" sets one for a single agent.
func Hyperparameters(trainer string) ([]env.Option, error) {
	t, err := lookUp(trainer)
	if err != nil {
		return nil, err
	}
	return t.declared(), nil
}

// Presets returns a plain preset for each trainer, which serves in every environment that has none of that name.
func Presets() []env.Preset {
	var presets []env.Preset
	for _, name := range Names() {
		p := env.Preset{Name: name, Summary: "the trainer's own defaults", OnRequest: true}
		t, _ := lookUp(name) // It was just listed.
		if d, isRegistered := t.(*Definition); isRegistered {
			p.Summary, p.Steps = cmp.Or(d.Summary, p.Summary), d.Steps
		} else {
			p.Hyperparameters = func(e env.Env) map[string]string { return plainSettings(name, e.Spec()) }
		}
		presets = append(presets, p)
	}
	return presets
}
