package reproduce

import (
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/internal/files/render"
)

// Document sets out each paper's claims, and then the rows behind them. For a narrow page, a cause
// shares its verdict's cell.
func (s *Study) Document(narrow bool) *render.Document {
	d := &render.Document{Sections: slices.Clone(s.tables)}
	for _, p := range s.chosen {
		rows := slices.DeleteFunc(slices.Clone(s.Claims), func(c *Claim) bool { return c.Paper != p.name })
		statements := statementsOf(rows)
		claims := statementTable(statements)
		claims.Title = p.title
		evidence := rowTable(rows, statements, narrow)
		evidence.Title = "The rows behind those claims"
		evidence.Plots = s.plots[p.name]
		evidence.Notes = append([]string{fmt.Sprintf("Means over %d seeds.", s.seedsOf(p))}, p.notes...)
		d.Sections = append(d.Sections, claims, evidence)
	}
	scale := byScale(
		s,
		"Some training and workloads were shortened; --full uses full scale.",
		"This ran at full scale.",
	)
	d.Sections = append(d.Sections, render.Section{Title: "Rules", Notes: append([]string{scale}, Rules()...)})
	summary := render.Section{Title: "Summary", Notes: []string{tally(s.Statements())}}
	if narrow {
		// A terminal shows the end of a long output.
		d.Sections = append(d.Sections, summary)
	} else {
		d.Sections = slices.Insert(d.Sections, 0, summary)
	}
	return d
}

var outcomeTones = map[string]render.Tone{
	holds:   render.Good,
	better:  render.Good,
	unclear: render.Unsure,
	fails:   render.Bad,
	notRun:  render.Muted,
}

// colour gives the last row the tone of its outcome. A phone shows only the first columns, so the
// first has it too.
func colour(s *render.Section, outcome string) {
	for _, column := range []int{0, slices.Index(s.Header, "verdict")} {
		s.Accent(len(s.Rows)-1, column, render.Accent{Tone: outcomeTones[outcome]})
	}
}

func statementTable(statements []Statement) render.Section {
	s := render.Section{Header: []string{"claim", "source", "what the paper reports", "verdict"}}
	for i, statement := range statements {
		s.Rows = append(s.Rows, []string{fmt.Sprint(i + 1), statement.Source, statement.Text, statement.Outcome})
		colour(&s, statement.Outcome)
	}
	return s
}

func rowTable(rows []*Claim, statements []Statement, narrow bool) render.Section {
	s := render.Section{
		Header:   []string{"source", "claim", "figure or order", "theirs", "ours", "rule", "verdict"},
		Optional: []string{"rule"},
	}
	if !narrow {
		s.Header = append(s.Header, "cause")
	}
	for _, c := range rows {
		number := ""
		if i := slices.IndexFunc(statements, c.isPartOf); i >= 0 {
			number = fmt.Sprint(i + 1)
		}
		verdict := c.Outcome
		if c.Calibration {
			verdict += " (calibration)"
		}
		row := []string{c.Source, number, c.Claim, c.Theirs, c.Ours, c.Rule}
		switch {
		case !narrow:
			row = append(row, verdict, c.Cause)
		case c.Cause != "":
			row = append(row, verdict+". "+c.Cause)
		default:
			row = append(row, verdict)
		}
		s.Rows = append(s.Rows, row)
		colour(&s, c.Outcome)
	}
	return s
}
