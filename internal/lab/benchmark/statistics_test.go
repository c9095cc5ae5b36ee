package benchmark

import (
	"math"
	"slices"
	"testing"
)

func near(got, want float64) bool { return math.Abs(got-want) < 1e-12 }

func TestTheInterquartileMeanCutsWholeValues(t *testing.T) {
	var squares []float64
	for i := 27; i > 0; i-- {
		squares = append(squares, float64(i*i))
	}
	// Of 27 values, trim_mean cuts 6 from each end. The squares of 7 to 21 add up to 3311 - 91.
	if got := interquartileMean(squares); !near(got, 3220.0/15) {
		t.Errorf("got %v", got)
	}
	if got := interquartileMean([]float64{9, 0, 3}); got != 4 {
		t.Errorf("got %v", got)
	}
}

func TestTheSignFlipTestCountsBothTails(t *testing.T) {
	for want, differences := range map[float64][]float64{
		2.0 / 512: {1, 2, 3, 4, 5, 6, 7, 8, 9},
		// With ranks for values, this is Wilcoxon's table: 5 of the 512 sums of ranks are 3 or less.
		10.0 / 512: {1, 2, -3, 4, 5, 6, 7, 8, 9},
		// This is the sign test, on values whose sums are rounded.
		20.0 / 512: {-0.1, -0.1, -0.1, -0.1, 0.1, -0.1, -0.1, -0.1, -0.1},
		1:          {0, 0, 0},
	} {
		if got := signFlipTest(differences); got != want {
			t.Errorf("%v gave %v, want %v", differences, got, want)
		}
	}
}

func TestTheBootstrapFindsTheBinomialsQuantiles(t *testing.T) {
	// A resample's sum is binomial, with n = 20 and p = 1/4. It is at most 1 with a chance of 2.4%, which is too near
	// the tail to test, at most 8 with 95.9%, and at most 9 with 98.6%.
	values := slices.Repeat([]float64{1, 0, 0, 0}, 5)
	low, high := bootstrapInterval(values)
	if !near(high, 9.0/20) || !near(low, 1.0/20) && !near(low, 2.0/20) {
		t.Errorf("got %v to %v", low, high)
	}
}

func TestAProfileCountsOnlyTheScoresAbove(t *testing.T) {
	if got := shareAbove([]float64{-1, 0, 0.5, 1}, 0); got != 0.5 {
		t.Errorf("got %v", got)
	}
}
