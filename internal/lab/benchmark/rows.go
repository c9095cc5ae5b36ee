package benchmark

import (
	"cmp"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/results"
)

// row holds one policy's runs, by case and then by seed.
type row struct {
	key    rowKey
	byCase []map[int64]results.Run
}

// rowsOf sorts runs into rows. A row of a later source replaces the whole of an earlier one, so that two policies
// under one name are never mixed.
func (b *Benchmark) rowsOf(sources ...[]results.Run) []*row {
	all := map[rowKey]*row{}
	for _, runs := range sources {
		own := map[rowKey]*row{}
		for _, run := range runs {
			c := b.caseOf(&run)
			if c < 0 {
				continue
			}
			key := keyOf(&run)
			if own[key] == nil {
				own[key] = b.newRow(key)
			}
			own[key].byCase[c][run.Seed] = run
		}
		maps.Copy(all, own)
	}
	return slices.SortedFunc(maps.Values(all), func(x, y *row) int {
		return cmp.Or(cmp.Compare(x.key.Policy, y.key.Policy), cmp.Compare(x.key.Variant, y.key.Variant))
	})
}

func (b *Benchmark) newRow(key rowKey) *row {
	r := &row{key: key}
	for range b.cases {
		r.byCase = append(r.byCase, map[int64]results.Run{})
	}
	return r
}

func findRow(rows []*row, key rowKey) *row {
	i := slices.IndexFunc(rows, func(r *row) bool { return r.key == key })
	if i < 0 {
		return nil
	}
	return rows[i]
}

// caseOf returns the index of the case that a run played, or -1. The trace may have been in another folder, and on
// another system.
func (b *Benchmark) caseOf(run *results.Run) int {
	if run.Env != b.Env {
		return -1
	}
	played := maps.Clone(run.Scenario)
	if played != nil {
		played["trace"] = path.Base(strings.ReplaceAll(played["trace"], `\`, "/"))
	}
	return slices.IndexFunc(b.cases, func(c Case) bool { return maps.Equal(played, c.options("")) })
}

// seeds returns those on which the row has finished every case. It is nil for no row.
func (r *row) seeds() []int64 {
	if r == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Sorted(maps.Keys(r.byCase[0])), func(seed int64) bool {
		return slices.ContainsFunc(r.byCase, func(runs map[int64]results.Run) bool { return !isFinished(runs, seed) })
	})
}

func isFinished(runs map[int64]results.Run, seed int64) bool {
	run, found := runs[seed]
	return found && run.Error == ""
}

// failures returns the runs that ended in an error.
func (r *row) failures() []results.Run {
	var failed []results.Run
	for _, runs := range r.byCase {
		for _, seed := range slices.Sorted(maps.Keys(runs)) {
			if runs[seed].Error != "" {
				failed = append(failed, runs[seed])
			}
		}
	}
	return failed
}

// metricOf returns the environment's main metric in one case, as a mean over some seeds.
func (r *row) metricOf(c int, seeds ...int64) float64 {
	var values []float64
	for _, seed := range seeds {
		run := r.byCase[c][seed]
		values = append(values, run.Metrics[run.Scoring.Metric])
	}
	// A policy with no chance in it keeps its figure to the last bit.
	return results.EstimateOf(values).Mean
}
