package results

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/render"
)

// page is the HTML report. It goes from the answer to the evidence, and ends with what is folded, and
// any configuration.
func (r *Report) page() *render.Document {
	boards := r.Boards()
	sweeps := sweepsOf(boards)
	d := &render.Document{Title: "cachegym leaderboard"}
	if len(sweeps) > 1 {
		d.Sections = overview(boards)
	}
	profiled := map[string]bool{}
	for _, s := range sweeps {
		var profiles []render.Section
		for _, p := range profilesOf(s.cases) {
			if !profiled[p.key()] {
				profiled[p.key()] = true
				profiles = append(profiles, p.plotSection())
			}
		}
		d.Sections = append(d.Sections, s.section(profiles))
	}
	if slices.ContainsFunc(boards, func(b Board) bool { return b.lacksDetails() }) {
		d.Sections = append(d.Sections, render.Section{Notes: []string{
			"Runs that are stored with --details can also show the trace's profile, and the gain through time.",
		}})
	}
	d.Sections = append(d.Sections, serverSections(boards)...)
	if len(d.Sections) == 0 {
		d.Sections = []render.Section{{Answer: "There are no runs to rank."}}
	}
	d.Sections[0].Notes = slices.Concat(r.Notes, d.Sections[0].Notes)
	return d
}

func (s sweep) section(profiles []render.Section) render.Section {
	section := render.Section{Title: s.title(), Answer: s.answer(atSizes)}
	if len(s.cases) == 1 {
		b := &s.cases[0]
		table := b.pageTable()
		table.Title = ""
		section.Plots = []render.Plot{b.tradeOff(), b.scoreBars()}
		closerLook := b.closerLook("A closer look")
		section.Parts = slices.Concat([]render.Section{table}, profiles, closerLook, b.foldedDetails())
		return section
	}
	section.Plots = []render.Plot{s.curve()}
	table := s.table()
	for i := range s.cases {
		table.Parts = append(table.Parts, s.cases[i].foldedSize())
	}
	// One size stands for all in the open, and each has the same plots in its fold.
	middle := &s.cases[len(s.cases)/2]
	closerLook := middle.closerLook("A closer look at capacity "+middle.typedCapacity(), middle.tradeOff())
	section.Parts = slices.Concat([]render.Section{table}, profiles, closerLook)
	return section
}

// lacksDetails reports a board on a trace whose runs were stored without them.
func (b *Board) lacksDetails() bool {
	_, hasProfile := b.profile()
	return b.Scenario["trace"] != "" && !hasProfile && !hasSeries(b.overTime())
}

func hasSeries(p render.Plot) bool { return len(p.Series) > 0 }

// closerLook has the given plots and then the board's own. It is nil if they are all empty.
func (b *Board) closerLook(title string, plots ...render.Plot) []render.Section {
	plots = append(plots, b.plots()...)
	if !slices.ContainsFunc(plots, hasSeries) {
		return nil
	}
	return []render.Section{{Title: title, Plots: plots}}
}

func (b *Board) foldedSize() render.Section {
	section := b.pageTable()
	section.Folded = true
	plots := append([]render.Plot{b.tradeOff()}, b.plots()...)
	section.Parts = append([]render.Section{{Plots: plots}}, b.foldedDetails()...)
	return section
}

func (b *Board) foldedDetails() []render.Section {
	plotted := append([]string{"learning_curve", "over_time"}, profileTables...)
	if network := b.display().Network; network != nil {
		plotted = append(plotted, network.Nodes, network.Links)
	}
	details := b.detailSections(plotted...)
	if details == nil {
		return nil
	}
	return []render.Section{{Title: "Breakdowns of each policy", Folded: true, Parts: details}}
}

// pageTable is the board's table, with a column of verdicts after the score.
func (b *Board) pageTable() render.Section {
	s := b.section()
	if b.policiesWhere(func(r *Row) bool { return b.verdict(r) != noVerdict }) == nil {
		return s
	}
	at := 1 + max(slices.Index(s.Header, b.Scoring.Metric), slices.Index(s.Header, intervalColumn))
	s.Header = slices.Insert(s.Header, at, "against "+b.Scoring.Reference)
	for i := range b.Rows {
		v := b.verdict(&b.Rows[i])
		s.Rows[i] = slices.Insert(s.Rows[i], at, string(v))
		s.Accent(i, at, render.Accent{Tone: verdictTones[v]})
	}
	s.Notes = slices.Insert(s.Notes, 1, explainVerdicts(b.Scoring.Reference))
	return s
}

// overview opens a report on several traces, settings or environments, with the leader of each board.
func overview(boards []Board) []render.Section {
	section := render.Section{
		Title:  "The leader of each case",
		Header: []string{"case", "best", "against the reference"},
	}
	oneEnv := len(groupBy(boards, func(b *Board) string { return b.Env })) == 1
	if oneEnv && boards[0].Scoring.Reference != "" {
		section.Header[2] = "against " + boards[0].Scoring.Reference
	}
	for i := range boards {
		b := &boards[i]
		name := b.title()
		if oneEnv && b.settings() != "" {
			name = b.settings()
		}
		cells := []string{name, "", ""}
		if leader := &b.Rows[0]; leader.Rank > 0 {
			marked := func(policy string) string { return b.Row(policy).markedName() }
			cells[1] = namesInWords(mapped(b.policiesWhere((*Row).leadsOrTies), marked))
			cells[2] = b.againstReference(leader)
			section.Accent(i, 2, render.Accent{Tone: verdictTones[b.verdict(leader)]})
		}
		section.Rows = append(section.Rows, cells)
	}
	return []render.Section{{Answer: overallAnswer(boards), Parts: append(summarySections(boards), section)}}
}

func overallAnswer(boards []Board) string {
	if len(groupBy(boards, func(b *Board) string { return b.Env + " " + b.Scoring.Metric })) == 1 {
		return cases(boards).answer(inCases)
	}
	var references []string
	compared, won := 0, 0
	for i := range boards {
		b := &boards[i]
		if b.policiesWhere(func(r *Row) bool { return b.verdict(r) != noVerdict }) == nil {
			continue
		}
		compared++
		if b.policiesWhere(func(r *Row) bool { return b.verdict(r) == win }) != nil {
			won++
		}
		if !slices.Contains(references, b.Scoring.Reference) {
			references = append(references, b.Scoring.Reference)
		}
	}
	if compared == 0 {
		return fmt.Sprintf("These %d cases are scored in different ways, so each has its own answer.", len(boards))
	}
	return fmt.Sprintf("A policy clearly beats %s in %d of %s. Each has its own answer below.",
		strings.Join(references, " or "), won, render.CountOf(float64(compared), "case"))
}
