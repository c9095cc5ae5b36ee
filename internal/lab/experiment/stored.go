package experiment

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/servers"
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
		markStored(&all.Runs[i])
	}
	markPretrained(all.Runs)
	slices.SortStableFunc(all.Runs, compareRuns)
	all.Notes = notesOnChangedSettings(all.Runs)
	return all, nil
}

// notesOnChangedSettings names the learners whose stored runs make one row, though they had different settings.
func notesOnChangedSettings(runs []results.Run) []string {
	var notes []string
	settingsOf := map[string]string{}
	for _, run := range runs {
		if run.Steps == 0 {
			continue
		}
		row := fmt.Sprint(run.Board, run.Policy, run.Variant, run.Protocol)
		settings := fmt.Sprint(run.Parameters)
		note := fmt.Sprintf("The stored runs of %s on %s differ in their settings, as after an upgrade, "+
			"and its row may have either. Keep each version's runs in a folder of its own.", run.Policy, run.Env)
		earlier, seen := settingsOf[row]
		if seen && earlier != settings && !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
		settingsOf[row] = settings
	}
	return notes
}

func compareRuns(x, y results.Run) int {
	return cmp.Or(
		cmp.Compare(x.Env, y.Env),
		cmp.Compare(x.Scenario["trace"], y.Scenario["trace"]),
		cmp.Compare(x.ServerMemory, y.ServerMemory),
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
		seeds, outside := seedsToMatch(&b)
		if !outside && !named {
			continue
		}
		d, err := env.Lookup(b.Env)
		if err != nil {
			return err
		}
		rivals := rivalsOn(d, &b, p.Policies)
		if outside && needsReference(&b, seeds) && !slices.Contains(rivals, b.Scoring.Reference) {
			rivals = append(rivals, b.Scoring.Reference)
		}
		err = l.addMissing(p, &b, rivals, seeds)
		if err != nil && named {
			return err
		}
		if err != nil {
			l.note("warning: the baselines cannot join the stored runs: " + err.Error())
		}
	}
	return nil
}

// seedsToMatch returns the seeds of a board's first row, unless outside agents played, each on
// seeds of its own. Then it returns those of every row, so that each can be compared with a rival.
func seedsToMatch(b *results.Board) (seeds []int64, outside bool) {
	outside = slices.ContainsFunc(b.Rows, func(r results.Row) bool { return r.Runs[0].Outside })
	rows := b.Rows[:1]
	if outside {
		rows = b.Rows
	}
	for _, row := range rows {
		for _, run := range row.Runs {
			seeds = append(seeds, run.Seed)
		}
	}
	slices.Sort(seeds)
	return slices.Compact(seeds), outside
}

// needsReference reports rows on different seeds, which only their leads over the reference can rank.
func needsReference(b *results.Board, seeds []int64) bool {
	lacksSome := func(r results.Row) bool { return len(r.Runs) < len(seeds) }
	return b.Scoring.Reference != "" && slices.ContainsFunc(b.Rows, lacksSome)
}

// addMissing runs policies on those of the seeds that a stored board does not have for them.
func (l *JobList) addMissing(p Plan, b *results.Board, policies []string, seeds []int64) error {
	p.Env = b.Env
	p.Options = b.Scenario
	p.Episodes = b.Rows[0].Runs[0].Episodes
	// Policies that lack the same seeds share a plan, in which one that does not apply is left out.
	var plans []Plan
	for _, name := range policies {
		p.Policies, p.Seeds = []string{name}, missingSeeds(b.Row(name), seeds)
		same := slices.IndexFunc(plans, func(other Plan) bool { return slices.Equal(other.Seeds, p.Seeds) })
		if same >= 0 {
			plans[same].Policies = append(plans[same].Policies, name)
		} else if len(p.Seeds) > 0 {
			plans = append(plans, p)
		}
	}
	for _, plan := range plans {
		err := l.Add(plan)
		if err != nil {
			return err
		}
	}
	return nil
}

// missingSeeds leaves a row as it is if it cannot be run again from its name alone.
func missingSeeds(row *results.Row, seeds []int64) []int64 {
	if row == nil {
		return seeds
	}
	if row.Runs[0].Outside || row.Runs[0].Variant != "" {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(seeds), func(seed int64) bool {
		return slices.ContainsFunc(row.Runs, func(run results.Run) bool { return run.Seed == seed })
	})
}

// rivalsOn returns the named policies, or else the usual baselines, that a board has not left out.
func rivalsOn(d *env.Definition, b *results.Board, named []string) []string {
	rivals := slices.Clone(named)
	if len(named) == 0 {
		rivals = BaselineNames(d.Baselines, false)
		if server, err := servers.Lookup(b.Rows[0].Runs[0].Server); err == nil {
			rivals = server.Choices(false)
		}
	}
	return slices.DeleteFunc(rivals, func(name string) bool {
		return slices.ContainsFunc(b.LeftOut, func(o results.Omission) bool { return o.Policy == name })
	})
}
