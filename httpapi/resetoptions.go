package httpapi

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/cachegym/cachegym/env"
)

const (
	traceOption    = "trace"
	workloadOption = "workload"
)

// changes maps the names of options to values from JSON.
type changes map[string]any

// resetOptions holds data.options: an object whose values may be lists, or a list of objects.
type resetOptions struct {
	common changes
	each   []changes
}

func parseResetOptions(text json.RawMessage) (o resetOptions, err error) {
	if text == nil {
		return o, nil
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	if text[0] == '[' {
		err = decoder.Decode(&o.each)
	} else {
		err = decoder.Decode(&o.common)
	}
	if err != nil {
		return o, env.Invalidf(`data.options must be an object such as {"capacity":20}, or for a batch a list of them`)
	}
	return o, nil
}

func (o resetOptions) isEmpty() bool { return len(o.common) == 0 && o.each == nil }

func (o resetOptions) checkLengths(environments int, listed bool) error {
	check := func(what string, length int) error {
		switch {
		case !listed:
			return env.Invalidf("this connection has one environment; %s must not be a list", what)
		case length != environments:
			return env.Invalidf("%s is a list of %d; give one value, or one for each of the %d environments",
				what, length, environments)
		}
		return nil
	}
	if o.each != nil {
		return check("data.options", len(o.each))
	}
	for name, value := range o.common {
		if list, isList := value.([]any); isList {
			if err := check(fmt.Sprintf("option %.40q", name), len(list)); err != nil {
				return err
			}
		}
	}
	return nil
}

// of returns the changes for environment i.
func (o resetOptions) of(i int) changes {
	if o.each != nil {
		return o.each[i]
	}
	own := maps.Clone(o.common)
	for name, value := range own {
		if list, isList := value.([]any); isList {
			own[name] = list[i]
		}
	}
	return own
}

// makeVariant returns an instance for an episode with options of its own, or nil if it has none.
func (m *instanceMaker) makeVariant(asked changes, spaces *env.Spec) (*instance, error) {
	if len(asked) == 0 {
		return nil, nil
	}
	given, inherited, err := m.sortOut(asked)
	if err != nil || len(given) == 0 && len(inherited) == len(m.options) {
		return nil, err
	}
	variant, err := m.makeMerged(given, inherited)
	if err != nil {
		return nil, err
	}
	if difference := spaceDifference(variant.Spec(), spaces); difference != "" {
		variant.release()
		return nil, env.Invalidf("a reset cannot change the spaces, and with these options there would be %s; "+
			"make another environment for them", difference)
	}
	return variant, nil
}

// sortOut returns the options that a reset gives, and those of the URL that still hold. A null leaves an option as
// the URL has it, but takes a file away.
func (m *instanceMaker) sortOut(asked changes) (given, inherited map[string]string, err error) {
	given, inherited = map[string]string{}, maps.Clone(m.options)
	for _, name := range slices.Sorted(maps.Keys(asked)) {
		option, err := m.changeable(name)
		if err != nil {
			return nil, nil, err
		}
		switch value := asked[name].(type) {
		case string, json.Number, bool:
			given[name] = fmt.Sprint(value)
			delete(inherited, name)
		case nil:
			if option.Kind == env.File {
				delete(inherited, name)
			}
		default:
			return nil, nil, env.Invalidf("option %s must be a string, a number, true, false or null", name)
		}
	}
	if _, generated := given[workloadOption]; generated {
		delete(inherited, traceOption)
	}
	return given, inherited, m.server.files.confine(m.definition.Options, given)
}

func (m *instanceMaker) changeable(name string) (env.Option, error) {
	var names []string
	for _, option := range m.definition.Options {
		fixed := option.AgentOnly || option.TrainingOnly
		switch {
		case option.Name == name && fixed:
			return option, env.Invalidf("option %s shapes what the agent gets, so a reset cannot change it; "+
				"give it when the environment is made", name)
		case option.Name == name:
			return option, nil
		case !fixed:
			names = append(names, option.Name)
		}
	}
	return env.Option{}, env.Unknown("option", name, names)
}

// makeMerged leaves out the inherited options that the given ones have made void, as a trace does to the length of
// a generated workload. Only the environment knows which those are, and it says so through [env.Options.Forbid].
func (m *instanceMaker) makeMerged(given, inherited map[string]string) (*instance, error) {
	for {
		merged := maps.Clone(inherited)
		maps.Copy(merged, given)
		variant, err := m.make(merged, 1)
		void, isVoid := errors.AsType[voidOptionError](err)
		if !isVoid {
			return variant, err
		}
		if _, isInherited := inherited[void.VoidOption()]; !isInherited {
			return nil, err
		}
		delete(inherited, void.VoidOption())
	}
}

// voidOptionError is what [env.Options.Forbid] returns.
type voidOptionError interface {
	error
	VoidOption() string
}

// spaceDifference is empty if all that an environment shows and takes lies in the spaces that the client knows.
func spaceDifference(got, known *env.Spec) string {
	if len(got.Agents) != len(known.Agents) {
		return fmt.Sprintf("%d agents and not %d", len(got.Agents), len(known.Agents))
	}
	for i := range got.Agents {
		if difference := agentDifference(&got.Agents[i], &known.Agents[i]); difference != "" {
			return difference
		}
	}
	return ""
}

func agentDifference(got, known *env.Agent) string {
	switch {
	case got.Name != known.Name:
		return fmt.Sprintf("the agent %s in place of %s", got.Name, known.Name)
	case got.Actions != known.Actions:
		return fmt.Sprintf("%d actions and not %d", got.Actions, known.Actions)
	case len(got.Features) != len(known.Features):
		return fmt.Sprintf("%d features and not %d", len(got.Features), len(known.Features))
	case len(got.TransitionFeatures()) != len(known.TransitionFeatures()),
		transitionActions(got) != transitionActions(known):
		return "transitions of another shape"
	}
	for i, f := range got.Features {
		switch old := known.Features[i]; {
		case f.Name != old.Name:
			return fmt.Sprintf("the feature %s in place of %s", f.Name, old.Name)
		case f.Low < old.Low || f.High > old.High:
			return fmt.Sprintf("a feature %s from %v to %v, and not from %v to %v",
				f.Name, f.Low, f.High, old.Low, old.High)
		}
	}
	return ""
}
