package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/policies/servers"
)

// serverOption is also a flag.
var serverOption = workload.ServerOption.Name

// settingFlags are the flags that set options and hyperparameters.
type settingFlags struct {
	flags               *pflag.FlagSet
	set, hp             []string
	traces              []string
	capacity, server    string
	options, parameters map[string]string
}

// addReadingFlags adds a flag for each option that says how to read a trace.
func addReadingFlags(flags *pflag.FlagSet) {
	for _, o := range workload.FileOptions[1:] {
		name := strings.ReplaceAll(o.Name, "_", "-")
		switch {
		case o.Kind == env.Bool:
			flags.Bool(name, false, o.Doc)
		case o.Name == "where":
			flags.Var(new(conditions), name, o.Doc)
		default:
			flags.String(name, "", o.Doc)
		}
	}
}

// conditions is the value of --where, which adds to itself when it is given again.
type conditions []string

func (c *conditions) String() string { return strings.Join(*c, ";") }
func (c *conditions) Type() string   { return "condition" }

func (c *conditions) Set(condition string) error {
	*c = append(*c, condition)
	return nil
}

func readingOptions(flags *pflag.FlagSet) map[string]string {
	options := map[string]string{}
	for _, o := range workload.FileOptions[1:] {
		if flag := flags.Lookup(strings.ReplaceAll(o.Name, "_", "-")); flag.Changed {
			options[o.Name] = flag.Value.String()
		}
	}
	return options
}

func (s *settingFlags) add(command *cobra.Command) {
	s.flags = command.Flags()
	s.flags.SortFlags = false
	s.flags.StringArrayVar(&s.traces, "trace", nil, "a request log `FILE`, or - for standard input")
	s.flags.StringVar(
		&s.capacity,
		"capacity",
		"",
		"the cache's `size`: 1000 (objects or blocks), 2GiB or 5% (of the distinct ones; "+
			"in a data lake, of their bytes)",
	)
	s.flags.StringVar(&s.server, serverOption, "",
		"the real server to model, by `name`; the capacity is then its memory, and its own policies are shown")
	completeWith(command, serverOption, servers.Names()...)
	s.flags.StringArrayVar(&s.set, "set", nil, "an environment option, as `key=value`; cachegym envs ENV lists them")
	s.flags.StringArrayVar(&s.hp, "hp", nil, "a hyperparameter, as `key=value`")
	addReadingFlags(s.flags)
}

// parse fills options and parameters. The traces and the capacity stay apart, as
// they may be lists.
func (s *settingFlags) parse() error {
	s.options, s.parameters = readingOptions(s.flags), map[string]string{}
	if s.flags.Changed("capacity") {
		s.options["capacity"] = s.capacity
	}
	if s.flags.Changed(serverOption) {
		s.options[serverOption] = s.server
	}
	if err := addPairs(s.options, "--set", s.set); err != nil {
		return err
	}
	if path, set := s.options["trace"]; set {
		s.traces = append(s.traces, path)
		delete(s.options, "trace")
	}
	return addPairs(s.parameters, "--hp", s.hp)
}

// takeArguments returns the environment, or "". After --trace, any other argument is one
// more trace, so that a shell's wildcard works.
func (s *settingFlags) takeArguments(args []string) (id string, _ error) {
	for _, arg := range args {
		_, err := env.Lookup(arg)
		switch {
		case err == nil && id == "":
			id = arg
		case err == nil:
			return "", env.Invalidf("both %s and %s are named; give one environment", id, arg)
		case len(s.traces) > 0 && (experiment.Exists(arg) || strings.ContainsAny(arg, `./\`)):
			s.traces = append(s.traces, arg)
		case experiment.Exists(arg):
			return "", env.Invalidf("%s is not an environment; to replay that file, write --trace %[1]s", arg)
		default:
			return "", err
		}
	}
	if id == "" && len(s.traces) > 0 {
		return traceEnv, nil
	}
	return id, nil
}

func addPairs(into map[string]string, flag string, pairs []string) error {
	for _, pair := range pairs {
		name, value, found := strings.Cut(pair, "=")
		if !found || name == "" {
			return env.Invalidf("%s %q lacks a name or a value; write it as key=value", flag, pair)
		}
		if old, set := into[name]; set && old != value {
			return env.Invalidf("%s is given as both %q and %q; give it once", name, old, value)
		}
		into[name] = value
	}
	return nil
}

// checkRange refuses a flag that was given a value out of range.
func checkRange(flags *pflag.FlagSet, name string, value, least, most int64) error {
	if flags.Changed(name) && (value < least || value > most) {
		return env.Invalidf("--%s %d is out of range; use %d to %d", name, value, least, most)
	}
	return nil
}

func checkChoice(kind, value string, choices ...string) error {
	if !slices.Contains(choices, value) {
		return env.Unknown(kind, value, choices)
	}
	return nil
}
