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
func Interval(samples []float64) (mean, halfWidth float64) {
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
	quantile := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975)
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
