package experiment

import (
	"cmp"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/results"
)

const (
	// TourSeeds is the number of seeds in the quick tour. With two, the intervals are so
	// wide that the paired test tells almost nothing apart.
	TourSeeds = 3
	// TraceEnv is the environment of a command that names only a trace.
	TraceEnv = "slotcache-sampled-v0"
)

// groupedDigits matches 10,000, which is one number to its writer and two to us.
var groupedDigits = regexp.MustCompile(`\d,0\d\d(\D|$)`)

// AddGrid adds a plan once for each trace and each capacity in its comma list.
func (a *Agenda) AddGrid(p Plan, traces []string) error {
	d, err := env.Lookup(p.Env)
	if err != nil {
		return err
	}
	if !d.TraceFolders {
		if traces, err = expandFolders(traces); err != nil {
			return err
		}
	}
	grid := map[string][]string{}
	if len(traces) > 0 {
		grid["trace"] = traces
	}
	if list, set := p.Options["capacity"]; set {
		if groupedDigits.MatchString(list) {
			return env.Invalidf("capacity %s looks like one number, but commas separate capacities; write it without grouping", list)
		}
		for capacity := range strings.SplitSeq(list, ",") {
			grid["capacity"] = append(grid["capacity"], strings.TrimSpace(capacity))
		}
	}
	fixed := p.Options
	for _, point := range Combinations(grid) {
		p.Options = Merged(fixed, point)
		if err := a.Add(p); err != nil {
			return err
		}
	}
	return nil
}

// Combinations returns every way to give each name one of its values. The trace
// changes slowest, so that each is read once.
func Combinations(grid map[string][]string) []map[string]string {
	names := slices.Sorted(maps.Keys(grid))
	if i := slices.Index(names, "trace"); i > 0 {
		names = slices.Insert(slices.Delete(names, i, i+1), 0, "trace")
	}
	points := []map[string]string{{}}
	for _, name := range names {
		var extended []map[string]string
		for _, point := range points {
			for i, value := range grid[name] {
				if !slices.Contains(grid[name][:i], value) {
					extended = append(extended, Merged(point, map[string]string{name: value}))
				}
			}
		}
		points = extended
	}
	return points
}

// expandFolders replaces each folder by its files. It also splits a comma list that
// is not itself a file's name.
func expandFolders(paths []string) ([]string, error) {
	var files []string
	for _, path := range paths {
		if !Exists(path) && strings.Contains(path, ",") {
			listed, err := expandFolders(strings.Split(path, ","))
			if files = append(files, listed...); err != nil {
				return nil, err
			}
			continue
		}
		if info, err := os.Stat(path); err != nil || !info.IsDir() {
			files = append(files, path)
			continue
		}
		inside, err := textfile.DataFiles(path)
		if files = append(files, inside...); err != nil {
			return nil, env.Invalidf("%s: %w", path, err)
		}
	}
	return files, nil
}

// AddTour adds the short version of every environment that has one.
func (a *Agenda) AddTour(p Plan) error {
	for _, id := range env.IDs() {
		d, err := env.Lookup(id)
		if err == nil && d.Tour != nil {
			tour := p
			tour.Env, tour.Options, tour.Policies, tour.Steps = id, d.Tour.Options, d.Tour.Policies, cmp.Or(p.Steps, d.Tour.Steps)
			err = a.Add(tour)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// LoadStored reads the runs in some folders, in a steady order. Unless id is empty,
// it keeps only that environment's.
func LoadStored(folders []string, id string) (*results.Report, error) {
	all := &results.Report{}
	for _, folder := range folders {
		one, err := results.Load(folder)
		if err != nil {
			return nil, err
		}
		all.Runs, all.LeftOut = append(all.Runs, one.Runs...), append(all.LeftOut, one.LeftOut...)
	}
	all.Runs = slices.DeleteFunc(all.Runs, func(run results.Run) bool { return id != "" && run.Env != id })
	if len(all.Runs) == 0 {
		return nil, env.Invalidf("%s holds no finished runs%s; store some with --out, or with serve --results", strings.Join(folders, ", "), strings.TrimSuffix(" of "+id, " of "))
	}
	for i := range all.Runs {
		markAdvantage(&all.Runs[i])
	}
	slices.SortStableFunc(all.Runs, func(x, y results.Run) int {
		return cmp.Or(cmp.Compare(x.Env, y.Env), cmp.Compare(x.Scenario["trace"], y.Scenario["trace"]), compareCapacities(x.Config["capacity"], y.Config["capacity"]),
			cmp.Compare(x.Board, y.Board), cmp.Compare(x.Policy, y.Policy), cmp.Compare(x.Variant, y.Variant), cmp.Compare(x.Seed, y.Seed))
	})
	return all, nil
}

// compareCapacities orders amounts that are written in the same unit.
func compareCapacities(x, y any) int {
	a, b := Typed(x), Typed(y)
	return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
}

// AddRivals adds policies to stored boards, on the same seeds: the plan's to every
// board, or if it has none, the usual baselines wherever an outside agent played.
func (a *Agenda) AddRivals(stored *results.Report, p Plan) error {
	for _, b := range stored.Boards() {
		model := b.Rows[0].Runs
		outside := slices.IndexFunc(b.Rows, func(r results.Row) bool { return r.Runs[0].Outside })
		if outside >= 0 {
			model = b.Rows[outside].Runs
		} else if len(p.Policies) == 0 {
			continue
		}
		d, err := env.Lookup(b.Env)
		if err != nil {
			return err
		}
		rivals := p
		rivals.Env, rivals.Options, rivals.Episodes, rivals.Seeds, rivals.Policies = b.Env, b.Scenario, model[0].Episodes, nil, slices.Clone(p.Policies)
		for _, run := range model {
			rivals.Seeds = append(rivals.Seeds, run.Seed)
		}
		for _, baseline := range d.Baselines {
			if len(p.Policies) == 0 && !baseline.OnRequest {
				rivals.Policies = append(rivals.Policies, baseline.Name)
			}
		}
		settled := func(name string) bool {
			return b.Row(name) != nil || slices.ContainsFunc(b.LeftOut, func(o results.Omission) bool { return o.Policy == name })
		}
		if rivals.Policies = slices.DeleteFunc(rivals.Policies, settled); len(rivals.Policies) == 0 {
			continue
		}
		if err := a.Add(rivals); err != nil && len(p.Policies) > 0 {
			return err
		} else if err != nil {
			a.note("warning: the baselines cannot join the stored runs: " + err.Error())
		}
	}
	return nil
}
