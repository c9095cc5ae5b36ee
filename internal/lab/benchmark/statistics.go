package benchmark

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// The statistics follow Agarwal et al., "Deep Reinforcement Learning at the Edge of the Statistical Precipice",
// NeurIPS 2021. But they resample traces, since the cases of one trace are not independent.

const (
	resamples = 10_000
	// bootstrapSeed is fixed, so that an interval depends on nothing but the scores.
	bootstrapSeed = 1
	// significance is the chance outside an interval, and the p-value below which a difference counts as clear.
	significance = 0.05
)

func mean(values []float64) float64 { return stat.Mean(values, nil) }

// interquartileMean leaves out the lowest and the highest quarter, each rounded down, as SciPy's trim_mean does.
func interquartileMean(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	quarter := len(sorted) / 4
	return mean(sorted[quarter : len(sorted)-quarter])
}

// bootstrapInterval returns the percentile interval of the mean.
func bootstrapInterval(values []float64) (low, high float64) {
	random := rand.New(rand.NewPCG(bootstrapSeed, 0))
	means := make([]float64, resamples)
	drawn := make([]float64, len(values))
	for i := range means {
		for j := range drawn {
			drawn[j] = values[random.IntN(len(values))]
		}
		means[i] = mean(drawn)
	}
	slices.Sort(means)
	// Both ends are as many places from their edge, so that swapping two policies only mirrors their interval.
	tail := int(resamples * significance / 2)
	return means[tail], means[resamples-1-tail]
}

// signFlipTest returns the two-sided p-value of the exact permutation test on paired differences: the share of all
// ways to give them signs whose sum is at least as far from 0 as their own.
func signFlipTest(differences []float64) float64 {
	// roundingError keeps equal sums equal.
	const roundingError = 1e-12
	sumWith := func(flipped int) (sum float64) {
		for i, difference := range differences {
			if flipped>>i&1 == 1 {
				difference = -difference
			}
			sum += difference
		}
		return sum
	}
	observed := math.Abs(sumWith(0))
	ways := 1 << len(differences)
	asFar := 0
	for flipped := range ways {
		if math.Abs(sumWith(flipped)) >= observed-roundingError {
			asFar++
		}
	}
	return float64(asFar) / float64(ways)
}

// shareAbove is one point of a performance profile.
func shareAbove(values []float64, threshold float64) float64 {
	above := 0
	for _, value := range values {
		if value > threshold {
			above++
		}
	}
	return float64(above) / float64(len(values))
}
