package results

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/envkit/advice"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/render"
)

// sweep holds boards that differ only in their capacity, the smallest first.
type sweep struct{ cases }

// capacity returns a board's capacity as a number, or NaN. It is still a share only if the requests are a sample.
func (b *Board) capacity() (float64, render.Unit) {
	if b.server() != "" {
		return float64(b.Rows[0].Runs[0].ServerMemory), render.AsBytes
	}
	value := b.Rows[0].Runs[0].Config["capacity"]
	if number, isNumber := value.(float64); isNumber {
		return number, render.AsNumber
	}
	text := fmt.Sprint(value)
	c, err := workload.ParseCapacity(text)
	if err != nil {
		return math.NaN(), render.AsNumber
	}
	if c.Unit == workload.Percent {
		percent, _ := strconv.ParseFloat(strings.TrimRight(text, " %"), 64) // ParseCapacity has checked it.
		return percent / 100, render.AsPercent
	}
	resolved, _ := c.Resolve(0, 1) // It is 0 on an error, and 0 is not plotted.
	if c.Unit == workload.Bytes {
		return float64(resolved), render.AsBytes
	}
	return float64(resolved), render.AsNumber
}

func (b *Board) amount() float64 {
	amount, _ := b.capacity()
	return amount
}

// typedCapacity is the capacity as the user gave it, or else the default.
func (b *Board) typedCapacity() string {
	return cmp.Or(b.Scenario["capacity"], fmt.Sprint(b.Rows[0].Runs[0].Config["capacity"]))
}

func sweepsOf(boards []Board) []sweep {
	var sweeps []sweep
	for _, group := range groupBy(boards, (*Board).sweepKey) {
		slices.SortStableFunc(group, func(x, y Board) int { return cmp.Compare(x.amount(), y.amount()) })
		sizes := groupBy(group, func(b *Board) string { return fmt.Sprint(b.amount()) })
		if len(sizes) == len(group) && !math.IsNaN(group[0].amount()) {
			sweeps = append(sweeps, sweep{group})
			continue
		}
		// Two inputs have one name, and nothing tells which sizes belong together.
		for _, b := range group {
			sweeps = append(sweeps, sweep{cases{b}})
		}
	}
	return sweeps
}

func (b *Board) sweepKey() string {
	_, unit := b.capacity()
	scenario := maps.Clone(b.Scenario)
	delete(scenario, "capacity")
	return fmt.Sprintf("%q %q %q %d", b.Env, scenario, unit, b.Rows[0].Runs[0].Episodes)
}

func (s sweep) title() string {
	if len(s.cases) == 1 {
		return s.cases[0].heading()
	}
	return s.cases[0].title("capacity")
}

// leaders names the policies that a plot starts with: the best few, and the first at each size.
func (c cases) leaders() []string {
	const fewest, most = 3, 5
	names := slices.DeleteFunc(c.policies(), func(name string) bool {
		return name == c[0].Scoring.Reference || c.values(name, (*Board).score) == nil
	})
	names = names[:min(len(names), fewest)]
	if len(names) > 1 {
		names = append(names[:1], slices.DeleteFunc(names[1:], c.isFarBehind)...)
	}
	for _, b := range c {
		first := b.Rows[0]
		if len(names) < most && !first.Runs[0].Bound && !slices.Contains(names, first.Policy) {
			names = append(names, first.Policy)
		}
	}
	return names
}

// isFarBehind reports a policy that loses to the reference everywhere, and by enough to squash a plot.
func (c cases) isFarBehind(policy string) bool {
	const greatLoss = -0.2
	gains := c.values(policy, func(_ *Board, r *Row) float64 { return r.Gain })
	return slices.Max(gains) < 0 && slices.Min(gains) < greatLoss
}

// seriesOf starts a row's series, which is switched on if it is a leader, the reference or a bound.
func (b *Board) seriesOf(row *Row, leaders []string) render.Series {
	switch {
	case row.Runs[0].Bound:
		return render.Series{Name: row.Policy + " (bound)", Role: render.Bound}
	case row.Policy == b.Scoring.Reference:
		return render.Series{Name: row.Policy, Role: render.Reference}
	}
	name := row.markedName()
	if row.Runs[0].Hindsight {
		name = withMark(name, hindsightMark)
	}
	if row.Note == advice.NotSettable {
		name = withMark(name, advice.NotSettable)
	}
	return render.Series{Name: name, Hidden: !slices.Contains(leaders, row.Policy)}
}

// shownFirst puts the series that are switched on at the head of the legend.
func shownFirst(series []render.Series) []render.Series {
	return slices.Concat(
		slices.DeleteFunc(slices.Clone(series), func(s render.Series) bool { return s.Hidden }),
		slices.DeleteFunc(slices.Clone(series), func(s render.Series) bool { return !s.Hidden }),
	)
}

// curve plots the score against the capacity.
func (s sweep) curve() render.Plot {
	first := &s.cases[0]
	p := render.Plot{
		Title: capitalized(first.metricInWords()) + " against capacity",
		X:     "capacity",
		Y:     first.direction(),
		LogX:  true,
		Large: true,
	}
	_, p.XUnit = first.capacity()
	if unit := first.display().CapacityUnit; p.XUnit == render.AsNumber && unit != "" {
		p.X = "capacity in " + unit
	}
	leaders := s.leaders()
	for _, policy := range s.policies() {
		var series render.Series
		for i := range s.cases {
			b := &s.cases[i]
			row := b.Row(policy)
			if row == nil {
				continue
			}
			if series.X == nil {
				series = b.seriesOf(row, leaders)
			}
			score := row.Metric(b.Scoring.Metric)
			series.X = append(series.X, b.amount())
			series.Y = append(series.Y, score.Mean)
			series.Spread = append(series.Spread, score.Interval)
		}
		p.Series = append(p.Series, series)
	}
	p.Series = shownFirst(p.Series)
	return p
}

func (b *Board) direction() string {
	if b.Scoring.Maximize {
		return "higher is better"
	}
	return "lower is better"
}

func capitalized(text string) string {
	letters := []rune(text)
	first := min(1, len(letters))
	return strings.ToUpper(string(letters[:first])) + string(letters[first:])
}

// table sets the policies against the sizes.
func (s sweep) table() render.Section {
	first := &s.cases[0]
	table := render.Section{Title: capitalized(first.metricInWords()) + " by capacity", Header: []string{policyColumn}}
	for i := range s.cases {
		table.Header = append(table.Header, s.cases[i].typedCapacity())
		if words := s.cases[i].capacityInWords(); words != "" {
			table.Accent(render.HeaderRow, i+1, render.Accent{Aside: words})
		}
	}
	for i, policy := range s.policies() {
		cells := make([]string, len(table.Header))
		cells[0] = policy
		for j := range s.cases {
			b := &s.cases[j]
			if row := b.Row(policy); row != nil {
				cells[0] = row.markedName()
				cells[j+1] = b.metricColumn(b.Scoring.Metric).cell(row)
				table.Accent(i, j+1, b.scoreAccent(row))
			}
		}
		table.Rows = append(table.Rows, cells)
	}
	table.Notes = s.explainTable()
	return table
}

func (b *Board) scoreAccent(row *Row) render.Accent {
	accent := render.Accent{Strong: row.leadsOrTies(), Aside: b.againstReference(row)}
	if v := b.verdict(row); v != noVerdict || row.Rank == 0 {
		accent.Tone = verdictTones[v]
	}
	if row.Policy != b.Scoring.Reference {
		accent.Aside = joinWords(", ", accent.Aside, b.lruNeedsText(row))
	}
	return accent
}

func (s sweep) explainTable() []string {
	notes := []string{"Bold marks the best at each size, and those that tie with it."}
	if slices.ContainsFunc(s.cases, func(b Board) bool { return b.reference() != nil }) {
		notes = append(notes, explainVerdicts(s.cases[0].Scoring.Reference), "The percentage is the gain on it.")
	}
	hasRatios := func(b Board) bool {
		return b.policiesWhere(func(r *Row) bool { return b.lruNeedsText(r) != "" }) != nil
	}
	if slices.ContainsFunc(s.cases, hasRatios) {
		notes = append(notes, "A figure such as 1.80x is "+s.cases[0].lruNeedsMeaning()+".")
	}
	return []string{strings.Join(notes, " ")}
}
