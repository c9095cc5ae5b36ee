package experiment

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
)

// parameterMark comes before each parameter in a name such as 2q:in_share=0.3:ghost_share=0.6.
const parameterMark = ":"

// findBaseline returns nil if the environment has no baseline of that name.
func findBaseline(d *env.Definition, name string) *env.Baseline {
	i := slices.IndexFunc(d.Baselines, func(b env.Baseline) bool { return b.Name == name })
	if i < 0 {
		return nil
	}
	return &d.Baselines[i]
}

// tuned returns a baseline under the parameters that were typed after its name.
func tuned(b *env.Baseline, typed string) (*env.Baseline, error) {
	if b.Tune == nil || len(b.Tunable) == 0 {
		return nil, env.Invalidf("%s takes no parameters; name it alone", b.Name)
	}
	values, err := parseParameters(b, typed)
	if err != nil {
		return nil, env.Invalidf("%w; %s takes %s", err, b.Name, listParameters(b.Tunable))
	}
	changed, err := b.Tune(values)
	if err != nil {
		return nil, env.Invalidf("%w", err)
	}
	return &changed, nil
}

func parseParameters(b *env.Baseline, typed string) (env.Options, error) {
	given := map[string]string{}
	for pair := range strings.SplitSeq(typed, parameterMark) {
		name, value, hasValue := strings.Cut(pair, "=")
		_, isRepeated := given[name]
		constant, isRecorded := b.Parameters[name]
		isTunable := slices.ContainsFunc(b.Tunable, func(o env.Option) bool { return o.Name == name })
		switch {
		case !hasValue:
			return env.Options{}, fmt.Errorf("%q is not of the form name=value", pair)
		case isRepeated:
			return env.Options{}, fmt.Errorf("%s is given twice", name)
		case !isTunable && isRecorded:
			return env.Options{}, fmt.Errorf("%s is fixed at %v", name, constant)
		case !isTunable:
			return env.Options{}, fmt.Errorf("unknown parameter %q", name)
		}
		given[name] = value
	}
	return env.ParseOptions(b.Name, b.Tunable, given)
}

// listParameters names each parameter, with its range if it has one.
func listParameters(declared []env.Option) string {
	var parts []string
	for _, o := range declared {
		part := o.Name
		if o.Min != 0 || o.Max != 0 {
			part += fmt.Sprintf(" (%s to %s)", FormatValue(o.Min), FormatValue(o.Max))
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ", ")
}

// NameWith returns the name that stands for a baseline under some parameters.
func NameWith(baseline string, parameters map[string]string) string {
	parts := []string{baseline}
	for _, name := range slices.Sorted(maps.Keys(parameters)) {
		parts = append(parts, name+"="+parameters[name])
	}
	return strings.Join(parts, parameterMark)
}
