package env

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
)

var registry = struct {
	sync.RWMutex
	byID map[string]*Definition
}{byID: map[string]*Definition{}}

// Register makes an environment known. It is meant for init functions, and
// panics if the ID is taken or the definition is faulty.
func Register(d Definition) {
	if err := d.validate(); err != nil {
		panic(fmt.Sprintf("env: cannot register %q: %v", d.ID, err))
	}
	registry.Lock()
	defer registry.Unlock()
	if registry.byID[d.ID] != nil {
		panic(fmt.Sprintf("env: %q is registered twice", d.ID))
	}
	registry.byID[d.ID] = &d
}

func (d *Definition) validate() error {
	if d.ID == "" || d.New == nil || d.Scoring.Metric == "" {
		return fmt.Errorf("a definition needs ID, New and Scoring.Metric")
	}
	if _, err := ParseOptions(d.ID, d.Options, nil); err != nil {
		return err
	}
	for _, p := range d.Presets {
		for name := range p.Options {
			if !slices.ContainsFunc(d.Options, func(o Option) bool { return o.Name == name && o.AgentOnly }) {
				return fmt.Errorf("preset %s sets %s, which is not an AgentOnly option", p.Name, name)
			}
		}
	}
	return nil
}

// AddBaseline gives a registered environment one more policy, so that a program's
// own agent can join its leaderboards.
func AddBaseline(id string, b Baseline) error {
	if _, err := Lookup(id); err != nil {
		return err
	}
	registry.Lock()
	defer registry.Unlock()
	d := *registry.byID[id]
	if b.Name == "" || b.Play == nil ||
		slices.ContainsFunc(d.Baselines, func(old Baseline) bool { return old.Name == b.Name }) {
		return Invalidf("a baseline needs Play, and a name that %s does not have yet", id)
	}
	d.Baselines = append(slices.Clip(d.Baselines), b)
	registry.byID[id] = &d
	return nil
}

// IDs lists the registered environments in order.
func IDs() []string {
	registry.RLock()
	defer registry.RUnlock()
	return slices.Sorted(maps.Keys(registry.byID))
}

// Lookup returns a registered definition, which must not be modified.
func Lookup(id string) (*Definition, error) {
	registry.RLock()
	d := registry.byID[id]
	registry.RUnlock()
	if d == nil {
		return nil, Unknown("environment", id, IDs())
	}
	return d, nil
}

// Make builds a registered environment. Options are written as on the command
// line, and may be nil.
func Make(id string, options map[string]string) (Env, error) {
	return MakeContext(context.Background(), id, options)
}

// MakeContext is [Make] for an environment that is wanted only until ctx ends. From then
// on, making it, a reset or a step may stop half-way and return the context's error.
func MakeContext(ctx context.Context, id string, options map[string]string) (Env, error) {
	d, err := Lookup(id)
	if err != nil {
		return nil, err
	}
	o, err := ParseOptions(id, d.Options, options)
	if err != nil {
		return nil, err
	}
	o.ctx = ctx
	e, err := d.New(o)
	if err != nil && ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, Invalidf("%s: %w", id, err)
	}
	return e, nil
}
