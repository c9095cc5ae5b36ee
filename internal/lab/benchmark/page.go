package benchmark

import (
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/experiment"
)

const (
	// The profile runs over these scores, in hundredths.
	lowestThreshold, highestThreshold = -25, 100
	// shownProfiles is how many policies start switched on.
	shownProfiles = 6
)

// page is the HTML report.
func (r *Result) page() *render.Document {
	scores := r.ScoreTable()
	scores.Title = ""
	top := render.Section{Answer: r.answer(), Plots: []render.Plot{r.profile()}}
	top.Parts = []render.Section{scores, r.markedTraceTable()}
	pairs, main := r.pairs(), r.mainPairs()
	if len(main) > 0 {
		top.Parts = append(top.Parts, r.pairTable("Paired tests", main))
	}
	if len(main) < len(pairs) {
		all := r.pairTable("Every pair", pairs)
		all.Folded = true
		top.Parts = append(top.Parts, all)
	}
	top.Parts = append(top.Parts, r.caseTable())
	return &render.Document{Title: r.title(), Sections: []render.Section{top}}
}

// answer needs no check for a leader, since LRU is always ranked.
func (r *Result) answer() string {
	leader := r.Scores[0]
	text := fmt.Sprintf("%s leads, with a mean score of %s (%s).",
		leader.MarkedName(), Figure(leader.Mean), Span(leader.Low, leader.High))
	next := r.Scores[1]
	if next.Rank == 0 {
		return text
	}
	c := r.Between(leader.Policy, next.Policy)
	if c.IsClear() {
		return fmt.Sprintf("%s It is clearly ahead of %s (p = %s).", text, next.MarkedName(), Figure(c.P))
	}
	return fmt.Sprintf("%s A paired test cannot tell it from %s (p = %s).", text, next.MarkedName(), Figure(c.P))
}

// profile is the performance profile of Dolan and Moré, as Agarwal et al. draw it for scores.
func (r *Result) profile() render.Plot {
	plot := render.Plot{
		Title:    "The profile of the scores",
		X:        "score",
		Y:        "share of the cases above that score",
		YUnit:    render.AsPercent,
		FromZero: true,
		Large:    true,
		Note:     "Higher is better. Where two lines cross, neither policy is better throughout.",
	}
	for i, s := range r.Scores {
		if s.Bound {
			continue
		}
		series := render.Series{Name: s.MarkedName(), Hidden: i >= shownProfiles}
		if s.Policy == experiment.LRUName {
			series.Role = render.Reference
			series.Hidden = false
		}
		for hundredths := lowestThreshold; hundredths <= highestThreshold; hundredths++ {
			threshold := float64(hundredths) / 100
			series.X = append(series.X, threshold)
			series.Y = append(series.Y, shareAbove(s.Cases, threshold))
		}
		plot.Series = append(plot.Series, series)
	}
	return plot
}

// markedTraceTable sets apart the best ranked score on each trace.
func (r *Result) markedTraceTable() render.Section {
	table := r.TraceTable()
	table.Notes = []string{"Each is the mean over the trace's capacities. The best of the ranked policies is in bold."}
	for column, trace := range r.Traces() {
		for i, s := range r.Scores {
			isBetter := func(other Score) bool { return other.Rank > 0 && other.Traces[trace] > s.Traces[trace] }
			if s.Rank > 0 && !slices.ContainsFunc(r.Scores, isBetter) {
				table.Accent(i, 1+column, render.Accent{Strong: true})
			}
		}
	}
	return table
}

func (r *Result) caseTable() render.Section {
	table := render.Section{Title: "Each case", Folded: true, Header: []string{"trace", "share", "objects held"}}
	for _, s := range r.Scores {
		table.Header = append(table.Header, s.MarkedName())
	}
	for i, c := range r.Cases {
		cells := []string{c.Trace, c.Share, render.Count(float64(c.Capacity))}
		for _, s := range r.Scores {
			cells = append(cells, Figure(s.Cases[i]))
		}
		table.Rows = append(table.Rows, cells)
	}
	return table
}
