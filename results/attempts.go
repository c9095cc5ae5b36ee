package results

import (
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/numeric/student"
)

// An outside agent is scored on seeds of its own, and may try again. This file keeps it from
// gaining by easy seeds, or by stopping after a lucky attempt.

// onSeedsOf returns a row cut down to the seeds of another. If it lacks one, it stays whole.
func (r *Row) onSeedsOf(other *Row) *Row {
	if r == nil || len(other.Runs) >= len(r.Runs) {
		return r
	}
	cut := &Row{Policy: r.Policy}
	for _, run := range other.Runs {
		i, found := slices.BinarySearchFunc(r.Runs, run, bySeed)
		if !found {
			return r
		}
		cut.Runs = append(cut.Runs, r.Runs[i])
	}
	return cut
}

// leads returns how far a row is ahead of another, on each seed that they share.
func (b *Board) leads(row, other *Row) []float64 {
	var leads []float64
	for _, run := range row.Runs {
		i, shared := slices.BinarySearchFunc(other.Runs, run, bySeed)
		if !shared {
			continue
		}
		lead := other.Runs[i].Metrics[b.Scoring.Metric] - run.Metrics[b.Scoring.Metric]
		if b.Scoring.Maximize {
			lead = -lead
		}
		leads = append(leads, lead)
	}
	return leads
}

// attemptsOf counts an outside agent's attempts at the board, under any settings and any spelling.
func (b *Board) attemptsOf(row *Row) int {
	if row.Runs[0].Attempts == 0 {
		return 0
	}
	name, total := render.Skeleton(row.Runs[0].Policy), 0
	for i := range b.Rows {
		if run := &b.Rows[i].Runs[0]; render.Skeleton(run.Policy) == name {
			total += run.Attempts
		}
	}
	for _, omission := range b.LeftOut {
		if render.Skeleton(omission.Policy) == name {
			total += omission.Attempts
		}
	}
	return total
}

// mayBeLucky reports a row that passes the reference by no more than the best of its attempts
// might by chance.
func (b *Board) mayBeLucky(row, reference *Row) bool {
	if row.attempts < 2 || !(b.merit(row) > b.merit(reference)) {
		return false
	}
	return !student.PositiveAmong(b.leads(row, reference), row.attempts)
}

func attemptsText(r *Row) string {
	if r.attempts == 0 {
		return ""
	}
	return fmt.Sprint(r.attempts)
}

func omissionText(o Omission) string {
	if o.Attempts == 0 {
		return o.Policy
	}
	return fmt.Sprintf("%s (%s)", o.Policy, render.CountOf(float64(o.Attempts), "attempt"))
}
