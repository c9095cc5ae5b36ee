package results

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Estimate is a mean over seeds.
type Estimate struct {
	Mean float64
	// Interval is half the width of Student's 95% interval, or NaN for one seed.
	Interval float64
}

// EstimateOf returns the mean of independent samples, with its interval.
func EstimateOf(samples []float64) Estimate {
	n := float64(len(samples))
	switch {
	case n == 0:
		return Estimate{math.NaN(), math.NaN()}
	case n == 1:
		return Estimate{samples[0], math.NaN()}
	case slices.Min(samples) == slices.Max(samples):
		return Estimate{samples[0], 0}
	}
	mean, deviation := stat.MeanStdDev(samples, nil)
	return Estimate{mean, distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * stat.StdErr(deviation, n)}
}
