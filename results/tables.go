package results

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/advice"
	"github.com/cachegym/cachegym/internal/files/render"
)

// document ends with the summary and any configuration, where a terminal shows them.
func (r *Report) document() *render.Document {
	d, boards := &render.Document{}, r.Boards()
	for _, b := range boards {
		d.Sections = append(append(d.Sections, b.section()), b.detailSections(profileTables...)...)
	}
	for _, p := range profilesOf(boards) {
		d.Sections = append(d.Sections, p.tableSections()...)
	}
	d.Sections = append(d.Sections, summarySections(boards)...)
	if len(r.Notes) > 0 {
		d.Sections = append(d.Sections, render.Section{Notes: r.Notes})
	}
	d.Sections = append(d.Sections, serverSections(boards)...)
	return d
}

func (b *Board) section() render.Section {
	s := render.Section{
		Title:    b.heading(),
		Rows:     make([][]string, len(b.Rows)),
		Notes:    b.notes(),
		Optional: b.optionalColumns(),
	}
	for _, c := range b.columns() {
		s.Header = append(s.Header, c.name)
		for i := range b.Rows {
			s.Rows[i] = append(s.Rows[i], c.cell(&b.Rows[i]))
		}
	}
	return s
}

// method says how the board was scored.
func (b *Board) method() string {
	better, runs := "Lower", b.fullestRow().Runs
	if b.Scoring.Maximize {
		better = "Higher"
	}
	text := fmt.Sprintf("%s %s is better. Means over %s of %s",
		better, b.Scoring.Metric, render.CountOf(float64(len(runs)), "seed"),
		render.CountOf(float64(runs[0].Episodes), "episode"))
	if b.isUniform(protocolText) {
		text += ", " + protocolText(&b.Rows[0])
	}
	if _, replaysFile := b.Scenario["trace"]; runs[0].FixedRequests && !replaysFile {
		text += ", with the same requests for every seed"
	}
	return text + "."
}

// explainMarks spells out the column of notes, and the metrics that qualify a score.
func (b *Board) explainMarks() []string {
	var notes []string
	oneSeed := len(b.Rows) > 1 && len(b.Rows[0].Runs) == 1
	if b.hasTie() && oneSeed {
		notes = append(notes, fmt.Sprintf("tie: it has the same score as %s.", b.Rows[0].Policy))
	} else if b.hasTie() {
		notes = append(notes, fmt.Sprintf("tie: a paired test over the seeds cannot tell it from %s.",
			b.Rows[0].Policy))
	}
	if oneSeed {
		notes = append(notes, "One seed cannot show which gaps are chance; --seeds gives more.")
	}
	if b.policiesWhere((*Row).isPretrained) != nil {
		notes = append(notes, pretrainedMark+": it starts from weights that were trained beforehand.")
	}
	if b.hasUnsettable() {
		notes = append(notes, fmt.Sprintf("%s: %s, so it is not ranked.",
			advice.NotSettable, advice.CannotBeSet(b.server())))
	}
	for _, row := range b.Rows {
		if strings.Contains(row.Note, reasonSeparator) {
			notes = append(notes, fmt.Sprintf("%s, %s.", row.Policy, row.Note))
		}
		if doubt := row.Runs[0].OnTrust; doubt != "" {
			notes = append(notes, fmt.Sprintf("%s, %s%s%s.", row.Policy, trustMark, reasonSeparator, doubt))
		}
		if caveat := row.Runs[0].Caveat; caveat != "" {
			notes = append(notes, fmt.Sprintf("%s %s.", row.Policy, caveat))
		}
	}
	for _, c := range b.columns() {
		if meaning := b.meaningOf(c.name); meaning != "" {
			notes = append(notes, fmt.Sprintf("%s: %s.", c.name, meaning))
		}
		if c.name == b.lruNeedsColumn() {
			notes = append(notes, b.explainLRUNeeds())
		}
	}
	return notes
}

// explainSeeds names the rows whose seeds differ from those of the fullest row.
func (b *Board) explainSeeds() []string {
	var notes []string
	fullest := b.fullestRow()
	for i := range b.Rows {
		row := &b.Rows[i]
		reference := b.Row(b.Scoring.Reference).onSeedsOf(row)
		switch {
		case sameSeeds(row, fullest):
		case reference != nil && sameSeeds(row, reference):
			notes = append(notes, fmt.Sprintf(
				"%s ran on %d of the seeds, and is ranked by its lead over %s there (%s).",
				row.Policy, len(row.Runs), reference.Policy, b.metricColumn(b.Scoring.Metric).cell(reference)))
		default:
			notes = append(notes, fmt.Sprintf("%s ran on other seeds than %s (%d of them).",
				row.Policy, fullest.Policy, len(row.Runs)))
		}
	}
	return notes
}

// fullestRow returns the first of the rows with the most seeds.
func (b *Board) fullestRow() *Row {
	fullest := slices.MaxFunc(b.Rows, func(x, y Row) int { return len(x.Runs) - len(y.Runs) })
	return &fullest
}

func sameSeeds(x, y *Row) bool {
	return slices.EqualFunc(x.Runs, y.Runs, func(a, b Run) bool { return a.Seed == b.Seed })
}

func (b *Board) notes() []string {
	notes := append([]string{b.method()}, b.explainMarks()...)
	if b.lookalike {
		notes = append(notes, fmt.Sprintf("This is board %s. Another looks like it, but its input or "+
			"its number of episodes differs.",
			b.Rows[0].Runs[0].Board))
	}
	notes = append(notes, b.explainSeeds()...)
	unlabelled := slices.DeleteFunc(
		slices.Clone(b.Rows),
		func(r Row) bool { return r.Runs[0].Variant == "" || r.Policy != r.Runs[0].Policy },
	)
	for _, same := range groupBy(unlabelled, func(r *Row) string { return r.Runs[0].Variant }) {
		notes = append(notes, fmt.Sprintf("With %s: %s.",
			same[0].Runs[0].Variant, strings.Join(mapped(same, func(r Row) string { return r.Policy }), ", ")))
	}
	for _, same := range groupBy(b.LeftOut, func(o *Omission) string { return o.Reason }) {
		notes = append(notes, fmt.Sprintf("Left out, as %s: %s.",
			same[0].Reason, strings.Join(mapped(same, omissionText), ", ")))
	}
	return notes
}

func mapped[T any](items []T, text func(T) string) []string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = text(item)
	}
	return texts
}

// detailSections shows the breakdowns of each policy's first seed.
func (b *Board) detailSections(without ...string) []render.Section {
	var sections []render.Section
	for _, row := range b.Rows {
		run := &row.Runs[0]
		for _, name := range slices.Sorted(maps.Keys(run.Details)) {
			if !slices.Contains(without, name) {
				title := fmt.Sprintf("%s of %s, seed %d", name, row.Policy, run.Seed)
				sections = append(sections, detailSection(title, run.Details[name]))
			}
		}
	}
	return sections
}

func detailSection(title string, table env.Table) render.Section {
	const maxRows = 200
	s := render.Section{Title: title, Header: slices.Clone(table.Columns), Folded: true}
	labelled := len(table.Labels) == len(table.Rows)
	if labelled {
		s.Header = slices.Insert(s.Header, 0, "name")
	}
	for i, values := range table.Rows[:min(len(table.Rows), maxRows)] {
		cells := make([]string, len(s.Header))
		for j, x := range values[:min(len(values), len(table.Columns))] {
			cells[len(cells)-len(table.Columns)+j] = detailText(x)
		}
		if labelled {
			cells[0] = table.Labels[i]
		}
		s.Rows = append(s.Rows, cells)
	}
	if len(table.Rows) > maxRows {
		s.Notes = []string{fmt.Sprintf("The first %d of %d rows; JSON has them all.", maxRows, len(table.Rows))}
	}
	return s
}

func detailText(x float64) string {
	if x == math.Trunc(x) {
		return render.Count(x)
	}
	return render.Number(x)
}
