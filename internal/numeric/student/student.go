// Package student holds the statistics of leaderboards and verdicts: Student's 95%
// interval, and the paired test that rests on it.
package student

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Interval returns the mean of independent samples, and half the width of its 95%
// interval. Whichever of them needs more samples is NaN.
func Interval(samples []float64) (mean, halfWidth float64) { return interval(samples, usualTail) }

// usualTail is the chance that the true mean lies beyond one end of a 95% interval.
const usualTail = 0.025

func interval(samples []float64, tail float64) (mean, halfWidth float64) {
	n := float64(len(samples))
	switch {
	case n == 0:
		return math.NaN(), math.NaN()
	case n == 1:
		return samples[0], math.NaN()
	case slices.Min(samples) == slices.Max(samples):
		return samples[0], 0
	}
	mean, deviation := stat.MeanStdDev(samples, nil)
	quantile := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(1 - tail)
	return mean, quantile * stat.StdErr(deviation, n)
}

// Answer is the outcome of a test.
type Answer int

// The answers.
const (
	Unclear Answer = iota
	Yes
	No
)

// Exceeds is the paired test of whether x is above y, where x[i] and y[i] come from
// one seed. The answer is Yes if the interval of the differences lies above 0, and No
// if it lies at or below 0.
func Exceeds(x, y []float64) Answer {
	differences := make([]float64, len(x))
	for i := range x {
		differences[i] = x[i] - y[i]
	}
	mean, halfWidth := Interval(differences)
	switch {
	case mean > halfWidth:
		return Yes
	case mean <= -halfWidth:
		return No
	}
	return Unclear
}

// PositiveAmong reports whether the mean of some samples is above 0, given that they may be the
// best of several tries. Their interval is widened by Bonferroni's rule.
func PositiveAmong(samples []float64, tries int) bool {
	mean, halfWidth := interval(samples, usualTail/float64(tries))
	return mean > halfWidth
}

// ExceedsUnpaired reports whether x is above y, where they come from different seeds. The two
// intervals are added in quadrature, which is a little more cautious than Welch's test.
func ExceedsUnpaired(x, y []float64) bool {
	xMean, xWidth := Interval(x)
	yMean, yWidth := Interval(y)
	return xMean-yMean > math.Hypot(xWidth, yWidth)
}
