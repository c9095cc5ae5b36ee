// Package sweep reads the file that describes a grid of runs.
package sweep

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"go.yaml.in/yaml/v3"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/lab/experiment"
)

const (
	maxFileBytes = 1 << 20
	maxRuns      = 200_000
	maxPolicies  = 10_000
)

var keys = []string{
	"envs",
	"traces",
	"capacities",
	"policies",
	"options",
	"hyperparameters",
	"seeds",
	"episodes",
	"steps",
	"protocol",
	"grids",
}

// singular holds the names that people also write.
var singular = map[string]string{
	"env":          "envs",
	"environments": "envs",
	"trace":        "traces",
	"capacity":     "capacities",
	"policy":       "policies",
}

// Add reads a YAML, JSON or TOML file, and adds its runs to a list of jobs. Paths in the file
// start from its folder. A grid that names only traces is of traceEnv.
func Add(jobList *experiment.JobList, path, traceEnv string) error {
	top, err := read(path)
	if err == nil {
		err = loader{jobList, filepath.Dir(path), traceEnv}.addGrids(top)
	}
	if err != nil {
		return env.Invalidf("%s: %w", path, err)
	}
	return nil
}

// loader adds the grids of one file.
type loader struct {
	jobList          *experiment.JobList
	folder, traceEnv string
}

var unixLineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func read(path string) (map[string]any, error) {
	f, err := textfile.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	f.Decode()
	content, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if err != nil || len(content) > maxFileBytes {
		return nil, cmp.Or(err, fmt.Errorf("it is over the limit of %d MiB; split it", maxFileBytes>>20))
	}
	content = []byte(unixLineEnds.Replace(textfile.Name(content)))
	var top map[string]any
	if strings.EqualFold(filepath.Ext(path), ".toml") {
		err = toml.Unmarshal(content, &top)
		if placed, ok := err.(interface{ Position() (int, int) }); ok {
			line, _ := placed.Position()
			err = fmt.Errorf("line %d: %w", line, err)
		}
	} else {
		err = yaml.Unmarshal(content, &top)
	}
	if err != nil {
		return nil, fmt.Errorf("%s; correct it (only a name that ends in .toml is read as TOML)",
			strings.Join(strings.Fields(err.Error()), " "))
	}
	return top, nil
}

func normalized(given any) (map[string]any, error) {
	table, isTable := given.(map[string]any)
	if !isTable {
		return nil, fmt.Errorf("%v is not a table of names and values", given)
	}
	grid := map[string]any{}
	for _, name := range slices.Sorted(maps.Keys(table)) {
		key := cmp.Or(singular[name], name)
		if !slices.Contains(keys, key) {
			return nil, env.Unknown("key", name, keys)
		}
		if _, repeated := grid[key]; repeated {
			return nil, fmt.Errorf("%s is given twice; give it once", key)
		}
		grid[key] = table[name]
	}
	return grid, nil
}

// addGrids takes the top level as one grid, or as the defaults of those under "grids".
func (l loader) addGrids(given map[string]any) error {
	top, err := normalized(given)
	if err != nil {
		return err
	}
	if top["grids"] == nil {
		return l.addGrid(top)
	}
	for i, entry := range listOf(top["grids"]) {
		own, err := normalized(entry)
		if err == nil {
			grid := maps.Clone(top)
			maps.Copy(grid, own)
			err = l.addGrid(grid)
		}
		if err != nil {
			return fmt.Errorf("grid %d: %w", i+1, err)
		}
	}
	return nil
}

func listOf(value any) []any {
	if list, isList := value.([]any); isList || value == nil {
		return list
	}
	return []any{value}
}

// texts returns a value, or each of a list of them, as it would be typed.
func texts(name string, value any) ([]string, error) {
	var all []string
	for _, v := range listOf(value) {
		switch v.(type) {
		case string, bool, int, int64, uint64, float64:
			all = append(all, experiment.FormatValue(v))
		default:
			return nil, fmt.Errorf("%s holds %v; give a value, or a list of values", name, v)
		}
	}
	return all, nil
}

// policyNames returns the names in a list of policies. An entry may also be a table that gives
// baselines a grid of parameters, which stands for a name at each point.
func policyNames(value any) ([]string, error) {
	var names []string
	for _, entry := range listOf(value) {
		baselines, isTable := entry.(map[string]any)
		if !isTable {
			typed, err := texts("policies", []any{entry})
			if err != nil {
				return nil, err
			}
			names = append(names, typed...)
		}
		for _, baseline := range slices.Sorted(maps.Keys(baselines)) {
			grid, err := axes("the policy "+baseline, baselines[baseline])
			if err != nil {
				return nil, err
			}
			if float64(len(names))+size(grid) > maxPolicies {
				return nil, fmt.Errorf("the parameters of %s make over %d policies; split the sweep",
					baseline, maxPolicies)
			}
			for _, point := range experiment.Combinations(grid) {
				names = append(names, experiment.NameWith(baseline, point))
			}
		}
	}
	return names, nil
}

func axes(name string, value any) (map[string][]string, error) {
	table, isTable := value.(map[string]any)
	if !isTable && value != nil {
		return nil, fmt.Errorf("%s must map each name to a value, or to a list of values", name)
	}
	grid := map[string][]string{}
	for key, values := range table {
		var err error
		grid[key], err = texts(key, values)
		if err != nil || len(grid[key]) == 0 {
			return nil, cmp.Or(err, fmt.Errorf("%s has no value; give it one, or leave it out", key))
		}
	}
	return grid, nil
}

var scalarKeys = []env.Option{
	{Name: "seeds", Kind: env.Int, Default: fmt.Sprint(experiment.UsualSeeds), Min: 1, Max: 10_000},
	{Name: "episodes", Kind: env.Int, Min: 1, Max: 1e6},
	{Name: "steps", Kind: env.Int, Min: 1, Max: 1e15},
	{Name: "protocol", Kind: env.Choice, Choices: []string{string(env.Frozen), string(env.Online)}},
}

// basePlan holds what a grid's runs share. seeds is a count, or a list of the seeds themselves.
func basePlan(grid map[string]any) (p experiment.Plan, err error) {
	given := map[string]string{}
	seeds, listed := grid["seeds"].([]any)
	for _, o := range scalarKeys {
		if value := grid[o.Name]; value != nil && (o.Name != "seeds" || !listed) {
			given[o.Name] = experiment.FormatValue(value)
		}
	}
	o, err := env.ParseOptions("the sweep", scalarKeys, given)
	if err != nil {
		return p, err
	}
	p = experiment.Plan{Episodes: o.Int("episodes"), Steps: o.Int("steps"), Protocol: env.Protocol(o.Text("protocol"))}
	for _, seed := range seeds {
		one, err := env.ParseOptions(
			"the sweep",
			[]env.Option{{Name: "seeds", Kind: env.Int, Max: 1 << 50}},
			map[string]string{"seeds": experiment.FormatValue(seed)},
		)
		p.Seeds = append(p.Seeds, int64(one.Int("seeds")))
		if err != nil {
			return p, err
		}
	}
	if p.Seeds == nil {
		p.Seeds = experiment.Seeds(experiment.FirstSeed, o.Int("seeds"))
	}
	p.Policies, err = policyNames(grid["policies"])
	return p, err
}

func (l loader) addGrid(grid map[string]any) error {
	base, baseErr := basePlan(grid)
	envs, envsErr := texts("envs", grid["envs"])
	traces, tracesErr := texts("traces", grid["traces"])
	capacities, capacitiesErr := texts("capacities", grid["capacities"])
	options, optionsErr := axes("options", grid["options"])
	hyperparameters, hyperparametersErr := axes("hyperparameters", grid["hyperparameters"])
	if err := cmp.Or(baseErr, envsErr, tracesErr, capacitiesErr, optionsErr, hyperparametersErr); err != nil {
		return err
	}
	traces, capacities = append(traces, options["trace"]...), append(capacities, options["capacity"]...)
	delete(options, "trace")
	if len(capacities) > 0 {
		options["capacity"] = capacities
	}
	if len(envs) == 0 && len(traces) > 0 {
		envs = []string{l.traceEnv}
	}
	runsPerPoint := len(envs) * max(1, len(traces)) * max(1, len(base.Policies)) * len(base.Seeds)
	runs := float64(len(l.jobList.Jobs)) + float64(runsPerPoint)*size(options)*size(hyperparameters)
	if len(envs) == 0 || runs > maxRuns {
		return fmt.Errorf("it has %.0f runs, and the limit is 1 to %d; name envs or traces, and split a larger sweep",
			math.Min(runs, 1e18), maxRuns)
	}
	for _, base.Env = range envs {
		if err := l.addEnv(base, traces, options, hyperparameters); err != nil {
			return err
		}
	}
	return nil
}

func size(grid map[string][]string) float64 {
	points := 1.0
	for _, values := range grid {
		points *= float64(len(values))
	}
	return points
}

func (l loader) addEnv(p experiment.Plan, traces []string, options, hyperparameters map[string][]string) error {
	d, err := env.Lookup(p.Env)
	if err != nil {
		return err
	}
	within := func(path string) string {
		if filepath.IsAbs(path) {
			return path
		}
		return filepath.Join(l.folder, path)
	}
	p.Policies = slices.Clone(p.Policies)
	for i, name := range p.Policies {
		if !slices.Contains(experiment.PolicyNames(d, true), name) && experiment.Exists(within(name)) {
			p.Policies[i] = within(name)
		}
	}
	// With no trace, one pass is made on the generated workload.
	for i := range max(1, len(traces)) {
		var paths []string
		if len(traces) > 0 {
			paths = []string{within(traces[i])}
		}
		for _, p.Options = range experiment.Combinations(options) {
			for _, name := range experiment.FileOptions(d, p.Options) {
				p.Options[name] = within(p.Options[name])
			}
			for _, p.Hyperparameters = range experiment.Combinations(hyperparameters) {
				if err := l.jobList.AddGrid(p, paths); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
