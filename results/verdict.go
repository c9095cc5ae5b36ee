package results

import (
	"math"

	"github.com/cachegym/cachegym/internal/files/render"
)

// verdict says how a row did against the reference policy.
type verdict string

// There is no verdict on the reference itself, on a row that is not ranked, or if the reference has no score.
const (
	noVerdict verdict = ""
	win       verdict = "win"
	tie       verdict = "tie"
	loss      verdict = "loss"
)

var verdictTones = map[verdict]render.Tone{
	noVerdict: render.Muted,
	win:       render.Good,
	tie:       render.Unsure,
	loss:      render.Bad,
}

// reference returns the reference policy's row, or nil if it has no score.
func (b *Board) reference() *Row {
	row := b.Row(b.Scoring.Reference)
	if math.IsNaN(b.merit(row)) {
		return nil
	}
	return row
}

// verdict uses the test that finds the ties with the leader.
func (b *Board) verdict(row *Row) verdict {
	reference := b.reference()
	switch {
	case reference == nil || row.Policy == reference.Policy || row.Rank == 0:
		return noVerdict
	case row.standing > 0 && !b.ties(reference, row):
		return win
	case row.standing < 0 && !b.ties(row, reference):
		return loss
	}
	return tie
}

// leadsOrTies reports that no row is clearly ahead of this one.
func (r *Row) leadsOrTies() bool { return r.Rank == 1 || r.Tied }

func (b *Board) score(row *Row) float64 { return row.Metric(b.Scoring.Metric).Mean }

// signedPercent writes a gain as +12.3% or -0.4%.
func signedPercent(gain float64) string {
	text := orBlank(gain, render.Percent)
	if gain > 0 {
		return "+" + text
	}
	return text
}

// againstReference writes a row's verdict and gain, as in "win +12.3%".
func (b *Board) againstReference(row *Row) string {
	switch {
	case row.Policy == b.Scoring.Reference && row.Rank > 0:
		return ""
	case row.Rank == 0:
		return joinWords(" ", unrankedMark(row), signedPercent(row.Gain))
	}
	return joinWords(" ", string(b.verdict(row)), signedPercent(row.Gain))
}

func explainVerdicts(reference string) string {
	return "A win, tie or loss is against " + reference + ", by a paired test over the seeds."
}
