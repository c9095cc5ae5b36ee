package experiment

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/results"
)

// LoadStored reads the runs in some folders, in a steady order. Unless id is empty,
// it keeps only that environment's.
func LoadStored(folders []string, id string) (*results.Report, error) {
	all := &results.Report{}
	for _, folder := range folders {
		one, err := results.Load(folder)
		if err != nil {
			return nil, err
		}
		all.Runs = append(all.Runs, one.Runs...)
		all.LeftOut = append(all.LeftOut, one.LeftOut...)
	}
	wanted := "finished runs"
	if id != "" {
		wanted += " of " + id
		all.Runs = slices.DeleteFunc(all.Runs, func(run results.Run) bool { return run.Env != id })
	}
	if len(all.Runs) == 0 {
		return nil, env.Invalidf("%s holds no %s; store some with --out, or with serve --results",
			strings.Join(folders, ", "), wanted)
	}
	for i := range all.Runs {
		markAdvantage(&all.Runs[i])
	}
	slices.SortStableFunc(all.Runs, compareRuns)
	return all, nil
}

func compareRuns(x, y results.Run) int {
	return cmp.Or(
		cmp.Compare(x.Env, y.Env),
		cmp.Compare(x.Scenario["trace"], y.Scenario["trace"]),
		compareCapacities(x.Config["capacity"], y.Config["capacity"]),
		cmp.Compare(x.Board, y.Board),
		cmp.Compare(x.Policy, y.Policy),
		cmp.Compare(x.Variant, y.Variant),
		cmp.Compare(x.Seed, y.Seed),
	)
}

// compareCapacities orders amounts that are written in the same unit.
func compareCapacities(x, y any) int {
	a, b := FormatValue(x), FormatValue(y)
	return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
}

// AddRivals adds policies to stored boards, on the same seeds: the plan's to every
// board, or if it has none, the usual baselines wherever an outside agent played.
func (l *JobList) AddRivals(stored *results.Report, p Plan) error {
	named := len(p.Policies) > 0
	for _, b := range stored.Boards() {
		outside := slices.IndexFunc(b.Rows, func(r results.Row) bool { return r.Runs[0].Outside })
		if outside < 0 && !named {
			continue
		}
		d, err := env.Lookup(b.Env)
		if err != nil {
			return err
		}
		rivals := planLike(p, &b, b.Rows[max(outside, 0)].Runs)
		rivals.Policies = missingRivals(d, &b, p.Policies)
		if len(rivals.Policies) == 0 {
			continue
		}
		err = l.Add(rivals)
		if err != nil && named {
			return err
		}
		if err != nil {
			l.note("warning: the baselines cannot join the stored runs: " + err.Error())
		}
	}
	return nil
}

// planLike moves a plan to a stored board, with the episodes and seeds of some of its runs.
func planLike(p Plan, b *results.Board, runs []results.Run) Plan {
	p.Env = b.Env
	p.Options = b.Scenario
	p.Episodes = runs[0].Episodes
	p.Seeds = nil
	for _, run := range runs {
		p.Seeds = append(p.Seeds, run.Seed)
	}
	return p
}

// missingRivals returns the named policies, or else the usual baselines, that a board has
// neither ranked nor left out.
func missingRivals(d *env.Definition, b *results.Board, named []string) []string {
	rivals := slices.Clone(named)
	for _, baseline := range d.Baselines {
		if len(named) == 0 && !baseline.OnRequest {
			rivals = append(rivals, baseline.Name)
		}
	}
	return slices.DeleteFunc(rivals, func(name string) bool {
		leftOut := slices.ContainsFunc(b.LeftOut, func(o results.Omission) bool { return o.Policy == name })
		return leftOut || b.Row(name) != nil
	})
}
