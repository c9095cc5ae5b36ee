package env

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Kind is the type of an option's value.
type Kind string

// The kinds of option. A File is a path, or one of the option's Choices.
const (
	Int    Kind = "int"
	Float  Kind = "float"
	Bool   Kind = "bool"
	String Kind = "string"
	Choice Kind = "choice"
	File   Kind = "file"
)

// Option declares one setting.
type Option struct {
	Name string `json:"name"`
	Kind Kind   `json:"kind"`
	// Default is written as a user would type it. When it is empty, the option
	// has no value until it is set, and Doc says what happens then.
	Default string `json:"default"`
	Doc     string `json:"doc"`
	// Min and Max bound a number, unless both are 0.
	Min     float64  `json:"min,omitempty"`
	Max     float64  `json:"max,omitempty"`
	Choices []string `json:"choices,omitempty"`
	// AgentOnly marks an option that shapes what an agent sees, does or learns
	// from, and leaves the requests and every baseline's score alone. Runs that
	// differ only in such options share a leaderboard.
	AgentOnly bool `json:"agent_only,omitempty"`
	// TrainingOnly marks an option that shows the future. A run is not scored unless it is at its default.
	TrainingOnly bool `json:"training_only,omitempty"`
}

// Options holds validated values. Its getters return the zero value for an
// option that has none.
type Options struct {
	owner  string
	values map[string]any
	given  map[string]string
	ctx    context.Context
}

// ParseOptions validates the given settings against the declared options and
// fills in the defaults. Errors start with owner.
func ParseOptions(owner string, declared []Option, given map[string]string) (Options, error) {
	o := Options{owner: owner, values: make(map[string]any, len(declared)), given: maps.Clone(given)}
	names := make([]string, len(declared))
	for i, d := range declared {
		names[i] = d.Name
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if !slices.Contains(names, name) {
			return Options{}, fmt.Errorf("%s: %w", owner, Unknown("option", name, names))
		}
	}
	for _, d := range declared {
		text, set := given[d.Name]
		if !set {
			text = d.Default
			if text == "" {
				continue
			}
		}
		value, err := d.parse(text)
		if err != nil {
			return Options{}, Invalidf("%s: option %s: %w", owner, d.Name, err)
		}
		o.values[d.Name] = value
	}
	return o, nil
}

func (d Option) parse(text string) (any, error) {
	switch d.Kind {
	case Int, Float:
		return d.parseNumber(text)
	case Bool:
		b, err := strconv.ParseBool(text)
		if err != nil {
			return nil, fmt.Errorf("%q is neither true nor false", text)
		}
		return b, nil
	case Choice:
		if !slices.Contains(d.Choices, text) {
			return nil, Unknown("value", text, d.Choices)
		}
	case File:
		if text == "" {
			return nil, fmt.Errorf("the path is empty; name a file or leave the option out")
		}
	}
	return text, nil
}

func (d Option) parseNumber(text string) (any, error) {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	switch {
	case err != nil || math.IsNaN(x) || math.IsInf(x, 0):
		return nil, fmt.Errorf("%q is not a number", text)
	case (d.Min != 0 || d.Max != 0) && (x < d.Min || x > d.Max):
		return nil, fmt.Errorf("%s is out of range; use %s to %s", text, plain(d.Min), plain(d.Max))
	case d.Kind == Float:
		return x, nil
	case x != math.Trunc(x) || math.Abs(x) > 1<<53:
		return nil, fmt.Errorf("%s is not a whole number below 2^53", text)
	}
	return int(x), nil
}

func plain(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

func valueOf[T any](o Options, name string) T {
	v, _ := o.values[name].(T)
	return v
}

// Int returns an Int option.
func (o Options) Int(name string) int { return valueOf[int](o, name) }

// Float returns a Float option.
func (o Options) Float(name string) float64 { return valueOf[float64](o, name) }

// Bool returns a Bool option.
func (o Options) Bool(name string) bool { return valueOf[bool](o, name) }

// Text returns a String, Choice or File option.
func (o Options) Text(name string) string { return valueOf[string](o, name) }

// Context returns the context of [MakeContext], or one that never ends. An environment
// whose work can take long should give up when it ends.
func (o Options) Context() context.Context {
	if o.ctx == nil {
		return context.Background()
	}
	return o.ctx
}

// IsSet reports whether the user gave the option.
func (o Options) IsSet(name string) bool {
	_, set := o.given[name]
	return set
}

// Values returns a copy of every value, defaults included.
func (o Options) Values() map[string]any {
	values := make(map[string]any, len(o.values))
	maps.Copy(values, o.values)
	return values
}

// Forbid returns an error if any of the named options is set. The reason
// completes the sentence "option x has no effect ...".
func (o Options) Forbid(reason string, names ...string) error {
	for _, name := range names {
		if o.IsSet(name) {
			return voidOptionError{Invalidf("option %s has no effect %s; leave it out", name, reason), name}
		}
	}
	return nil
}

// voidOptionError lets the server drop an option of a connection that the options of a reset have made void.
type voidOptionError struct {
	error
	name string
}

func (e voidOptionError) Unwrap() error      { return e.error }
func (e voidOptionError) VoidOption() string { return e.name }
