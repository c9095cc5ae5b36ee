package datalake

import (
	"math"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

func TestHistoryOutlastsTheStatistics(t *testing.T) {
	// With one request a day, the paper's statistics of a are gone by its return.
	o := options{"features": "history", "requests_per_day": "1", "forget_after": "1"}
	e := envcheck.Make(t, scdlID, with(letters(t, "abca"), o))
	r := envcheck.Reset(t, e)
	const stays = 15.0 / 16
	for i, want := range [][]float64{
		{3072, 1, 1, 24, 1 - stays},
		{3072, 1, 1, 24, 1 - stays*stays},
		{3072, 1, 1, 24, 1 - stays*stays*stays},
		{3072, 2, 2, math.Log2(3), (1 - stays*stays*stays) * stays},
	} {
		for j, feature := range e.Spec().Features {
			envcheck.Near(t, feature.Name+" of "+"abca"[i:i+1], float64(r.Vector[j]), want[j], 1e-6)
		}
		r = envcheck.Step(t, e, notStore)
	}
}
