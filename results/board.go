package results

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/advice"
	"github.com/cachegym/cachegym/internal/envkit/legacy"
	"github.com/cachegym/cachegym/internal/files/render"
)

// Board ranks the policies that saw the same requests.
type Board struct {
	Env      string
	Scenario map[string]string
	Scoring  env.Scoring
	// Rows holds the ranked policies, best first, and then the others.
	Rows    []Row
	LeftOut []Omission

	// lookalike reports that another board would have the same short title.
	lookalike bool
}

// Row is one policy on a board.
type Row struct {
	// Policy is the name as typed, with its settings if the board has several.
	Policy string
	// Runs holds one run for each seed.
	Runs []Run
	// Rank counts from 1. It is 0 outside the ranking, and Note then says why.
	Rank int
	Note string
	// Tied reports a ranked row, below the first, that a paired test over the seeds
	// cannot tell from the first.
	Tied bool
	// Gain is the improvement on the reference policy, as a share of its score, and
	// GapClosed is the share of the way from it to the bound. Both are taken on the row's own
	// seeds, and are NaN if what they need did not run.
	Gain, GapClosed float64

	// standing orders the rows. It is the lead over the reference on the row's own seeds, or
	// with no reference the merit.
	standing float64
	// attempts is 0 unless the row is an outside agent's.
	attempts int
}

// Metric returns a metric's mean over the seeds, or NaN if one of them failed.
func (r *Row) Metric(name string) Estimate {
	samples := make([]float64, len(r.Runs))
	for i := range r.Runs {
		var known bool
		samples[i], known = r.Runs[i].Metrics[name]
		if !known {
			return EstimateOf(nil)
		}
	}
	return EstimateOf(samples)
}

// seconds is NaN for runs that were not timed.
func (r *Row) seconds() float64 {
	total := 0.0
	for i := range r.Runs {
		total += r.Runs[i].Seconds
	}
	if total == 0 {
		return math.NaN()
	}
	return total / float64(len(r.Runs))
}

func (r *Row) failure() string {
	for i := range r.Runs {
		if r.Runs[i].Error != "" {
			return r.Runs[i].Error
		}
	}
	return ""
}

// groupBy splits items by a key, keeping the order of first appearance.
func groupBy[T any](items []T, key func(*T) string) [][]T {
	var groups [][]T
	position := map[string]int{}
	for i := range items {
		k := key(&items[i])
		if _, seen := position[k]; !seen {
			position[k], groups = len(groups), append(groups, nil)
		}
		groups[position[k]] = append(groups[position[k]], items[i])
	}
	return groups
}

// Boards ranks the runs. Of two runs that differ in nothing, the later counts.
func (r *Report) Boards() []Board {
	var boards []Board
	for _, runs := range groupBy(r.Runs, func(run *Run) string { return run.Board }) {
		b := Board{Env: runs[0].Env, Scenario: runs[0].Scenario, Scoring: runs[0].Scoring}
		for _, named := range groupBy(runs, func(run *Run) string { return run.Policy }) {
			b.addRows(named)
		}
		for _, o := range r.LeftOut {
			if o.Board == runs[0].Board && (o.Attempts > 0 || !slices.Contains(b.LeftOut, o)) {
				b.LeftOut = append(b.LeftOut, o)
			}
		}
		b.chooseReference()
		b.rank()
		boards = append(boards, b)
	}
	titles := map[string]int{}
	for i := range boards {
		titles[boards[i].title()]++
	}
	for i := range boards {
		boards[i].lookalike = titles[boards[i].title()] > 1
	}
	return boards
}

func (b *Board) addRows(named []Run) {
	variants := groupBy(named, func(run *Run) string { return fmt.Sprint(run.Variant, run.Protocol, run.Outside) })
	for _, runs := range variants {
		row := Row{Policy: runs[0].Policy}
		if len(variants) > 1 {
			row.Policy = strings.TrimSpace(row.Policy + " " + runs[0].Variant)
		}
		for _, repeats := range groupBy(runs, func(run *Run) string { return fmt.Sprint(run.Seed) }) {
			row.Runs = append(row.Runs, repeats[len(repeats)-1])
		}
		slices.SortFunc(row.Runs, bySeed)
		b.Rows = append(b.Rows, row)
	}
}

// display returns what the board's environment adds to reports.
func (b *Board) display() *env.Display {
	d, err := env.Lookup(b.Env)
	if err != nil || d.Display == nil {
		return legacy.Display(b.Env)
	}
	return d.Display
}

// Row returns the row of a policy, or nil.
func (b *Board) Row(policy string) *Row {
	if i := slices.IndexFunc(b.Rows, func(r Row) bool { return r.Policy == policy }); i >= 0 {
		return &b.Rows[i]
	}
	return nil
}

// merit is a row's score, signed so that more is better. It is NaN for no row.
func (b *Board) merit(r *Row) float64 {
	switch {
	case r == nil:
		return math.NaN()
	case b.Scoring.Maximize:
		return b.score(r)
	}
	return -b.score(r)
}

func share(part, whole float64) float64 {
	if whole <= 0 {
		return math.NaN()
	}
	return part / whole
}

// bestBound returns the merit of the best bound on a row's seeds, or NaN.
func (b *Board) bestBound(on *Row) float64 {
	bound := math.NaN()
	for i := range b.Rows {
		if !b.Rows[i].Runs[0].Bound {
			continue
		}
		merit := b.merit(b.Rows[i].onSeedsOf(on))
		if !(merit <= bound) {
			bound = merit
		}
	}
	return bound
}

// judge compares a row with the reference policy.
func (b *Board) judge(row *Row) {
	reference := b.Row(b.Scoring.Reference).onSeedsOf(row)
	base := b.merit(reference)
	lead := b.merit(row) - base
	row.attempts = b.attemptsOf(row)
	row.Note = b.whyUnranked(row, reference)
	row.Gain = share(lead, math.Abs(base))
	row.GapClosed = share(lead, b.bestBound(row)-base)
	row.standing = lead
	if b.reference() == nil {
		row.standing = b.merit(row)
	}
}

func (b *Board) rank() {
	for i := range b.Rows {
		b.judge(&b.Rows[i])
	}
	slices.SortStableFunc(b.Rows, func(x, y Row) int {
		return cmp.Or(
			cmp.Compare(min(len(x.Note), 1), min(len(y.Note), 1)),
			cmp.Compare(y.standing, x.standing),
			cmp.Compare(x.Policy, y.Policy),
		)
	})
	for i := 0; i < len(b.Rows) && b.Rows[i].Note == ""; i++ {
		b.Rows[i].Rank = i + 1
		if i > 0 && b.Rows[i].standing == b.Rows[i-1].standing {
			b.Rows[i].Rank = b.Rows[i-1].Rank
		}
		b.Rows[i].Tied = i > 0 && b.ties(&b.Rows[i], &b.Rows[0])
	}
}

func (b *Board) hasTie() bool { return slices.ContainsFunc(b.Rows, func(r Row) bool { return r.Tied }) }

func (b *Board) whyUnranked(row, reference *Row) string {
	s := b.Scoring
	switch {
	case row.failure() != "":
		return "failed: " + row.failure()
	case row.Runs[0].Bound:
		return "bound"
	case row.Runs[0].Hindsight:
		return hindsightMark + reasonSeparator + row.Runs[0].Advantage
	case b.cannotBeSetTo(row):
		return advice.NotSettable
	case row.takesMoreThan(reference):
		return fmt.Sprintf("not ranked: it takes %s where %s takes %s, as %s", render.Bytes(float64(row.memoryTaken())),
			s.Reference, render.Bytes(float64(reference.memoryTaken())), advice.WhyExcess)
	case row.Runs[0].Advantage != "":
		return "not ranked: " + row.Runs[0].Advantage
	case reference != nil && row.Metric(s.FloorMetric).Mean < s.FloorShare*reference.Metric(s.FloorMetric).Mean:
		return fmt.Sprintf("not ranked: %s under %.0f%% of %s's", s.FloorMetric, 100*s.FloorShare, s.Reference)
	case b.mayBeLucky(row, reference):
		return fmt.Sprintf("not ranked: after %d attempts, so small a lead over %s may be luck",
			row.attempts, s.Reference)
	}
	return ""
}

// settings lists the scenario, without the named options.
func (b *Board) settings(without ...string) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(b.Scenario)) {
		value := b.Scenario[name]
		isText := slices.Contains([]string{"columns", "where", "delimiter"}, name)
		if strings.ContainsAny(value, `/\`) && !isText && !b.lookalike {
			value = filepath.Base(value)
		}
		if !slices.Contains(without, name) {
			parts = append(parts, name+"="+value)
		}
	}
	return strings.Join(parts, " ")
}

func (b *Board) title(without ...string) string {
	return strings.TrimSpace(b.Env + " " + b.settings(without...))
}
