package reproduce

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/render"
)

// Document sets the claims out, one section for each paper. For a narrow page, a cause
// shares its verdict's cell.
func (s *Study) Document(narrow bool) *render.Document {
	d := &render.Document{Sections: slices.Clone(s.tables)}
	for _, p := range s.chosen {
		claims := slices.DeleteFunc(slices.Clone(s.Claims), func(c *Claim) bool { return c.Paper != p.name })
		section := claimTable(claims, narrow)
		section.Title, section.Plots = p.title, s.plots[p.name]
		section.Answer = tally(claims)
		section.Notes = append(
			[]string{fmt.Sprintf("Means over %d seeds. %s", s.seedsOf(p), section.Answer)},
			p.notes...)
		d.Sections = append(d.Sections, section)
	}
	scale := byScale(
		s,
		"Some training and workloads were shortened; --full uses full scale.",
		"This ran at full scale.",
	)
	d.Sections = append(d.Sections, render.Section{Title: "Rules", Notes: append([]string{scale}, rules...)})
	return d
}

var verdictTones = map[string]render.Tone{
	holds:   render.Good,
	unclear: render.Unsure,
	fails:   render.Bad,
	notRun:  render.Muted,
}

func claimTable(claims []*Claim, narrow bool) render.Section {
	s := render.Section{
		Header:   []string{"source", "figure or claim", "theirs", "ours", "rule", "verdict"},
		Optional: []string{"rule"},
	}
	if !narrow {
		s.Header = append(s.Header, "cause")
	}
	for i, c := range claims {
		verdict := c.Verdict
		if c.Calibration {
			verdict += " (calibration)"
		}
		row := []string{c.Source, c.Claim, c.Theirs, c.Ours, c.Rule}
		// A phone shows only the first columns, so the source has the verdict's colour too.
		for _, column := range []int{0, len(row)} {
			s.Accent(i, column, render.Accent{Tone: verdictTones[c.Verdict]})
		}
		switch {
		case !narrow:
			row = append(row, verdict, c.Cause)
		case c.Cause != "":
			row = append(row, verdict+". "+c.Cause)
		default:
			row = append(row, verdict)
		}
		s.Rows = append(s.Rows, row)
	}
	return s
}

// tally counts the verdicts, and keeps the evidence apart from the rest.
func tally(claims []*Claim) string {
	const evidence, calibration, own = "The paper's rows", "Calibration", "Our own rows"
	counts := map[string]map[string]int{evidence: {}, calibration: {}, own: {}}
	for _, c := range claims {
		kind := evidence
		if c.Source == control {
			kind = own
		} else if c.Calibration {
			kind = calibration
		}
		counts[kind][c.Verdict]++
	}
	var sentences []string
	for _, kind := range []string{evidence, calibration, own} {
		var parts []string
		for _, verdict := range []string{holds, fails, unclear, notRun} {
			if n := counts[kind][verdict]; n > 0 {
				parts = append(parts, fmt.Sprintf("%s %d", verdict, n))
			}
		}
		if parts != nil {
			sentences = append(sentences, kind+": "+strings.Join(parts, ", ")+".")
		}
	}
	return strings.Join(sentences, " ")
}
