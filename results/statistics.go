package results

import (
	"cmp"
	"slices"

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
// the leader ahead. With fewer than two there is no test, and only equal scores tie.
func (b *Board) ties(row, leader *Row) bool {
	var ahead, behind []float64
	for _, theirs := range leader.Runs {
		i, shared := slices.BinarySearchFunc(row.Runs, theirs, bySeed)
		if shared {
			ahead = append(ahead, theirs.Metrics[b.Scoring.Metric])
			behind = append(behind, row.Runs[i].Metrics[b.Scoring.Metric])
		}
	}
	if len(ahead) < 2 {
		return b.merit(row) == b.merit(leader)
	}
	if b.Scoring.Maximize {
		return student.Exceeds(ahead, behind) != student.Yes
	}
	return student.Exceeds(behind, ahead) != student.Yes
}

func bySeed(x, y Run) int { return cmp.Compare(x.Seed, y.Seed) }
