package results

import (
	"cmp"

	"github.com/cachegym/cachegym/internal/numeric/student"
)

// Estimate is a mean over seeds.
type Estimate struct {
	Mean float64
	// Interval is half the width of Student's 95% interval, or NaN for one seed.
	Interval float64
}

// EstimateOf returns the mean of independent samples, with its interval.
func EstimateOf(samples []float64) Estimate {
	mean, interval := student.Interval(samples)
	return Estimate{mean, interval}
}

// ties reports whether the paired test, over the seeds that two rows share, fails to put
// the leader ahead. Rows with too few of those are compared by their leads over the
// reference. Without those there is no test, and only equal scores tie.
func (b *Board) ties(row, leader *Row) bool {
	leads := b.leads(leader, row)
	if len(leads) >= 2 {
		return !student.PositiveAmong(leads, 1)
	}
	reference := b.Row(b.Scoring.Reference)
	if reference != nil {
		ahead, behind := b.leads(leader, reference), b.leads(row, reference)
		if min(len(ahead), len(behind)) >= 2 {
			return !student.ExceedsUnpaired(ahead, behind)
		}
	}
	return row.standing == leader.standing
}

func bySeed(x, y Run) int { return cmp.Compare(x.Seed, y.Seed) }
