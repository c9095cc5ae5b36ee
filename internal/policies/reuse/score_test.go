package reuse_test

import (
	"math"
	"slices"
	"testing"

	"github.com/cachegym/cachegym/internal/policies/misscost"
	"github.com/cachegym/cachegym/internal/policies/reuse"
	"github.com/cachegym/cachegym/internal/policies/slots"
)

func TestTheScoreIsTheRateTimesTheCostOverTheSize(t *testing.T) {
	network, err := reuse.Rich.LoadNetwork(slots.Rich.Start, slots.EnvID)
	if err != nil {
		t.Fatal(err)
	}
	sizes := []int64{0, 100, 400, 20, 70}
	given := misscost.Given(func(handle int) float64 { return []float64{0, 1, 900, 0.5, 30}[handle] })
	for _, config := range []reuse.Config{
		{}, {Sized: true}, {Sized: true, Cost: misscost.Bytes}, {Cost: given}, {Sized: true, Cost: given},
	} {
		config.Capacity = 1000
		config.History = 1
		core := reuse.New(reuse.Rich, config)
		// The mean size is taken at powers of two, so these four misses have the same.
		for range 16 {
			core.Request(min(reuse.FirstHandle, core.Requested), 0, 100)
		}
		handles := []reuse.Handle{1, 2, 3, 4}
		for _, handle := range handles[1:] {
			core.Request(reuse.None, uint64(handle), sizes[handle])
		}
		features := make([]float32, len(handles)*len(reuse.Rich.List))
		core.Describe(handles, features)
		var scores []float64
		for i, logRate := range network.Values(features) {
			score := float64(logRate) + math.Log(config.Cost.Of(i+1, sizes[i+1]))
			if config.Sized {
				score -= math.Log(float64(sizes[i+1]))
			}
			scores = append(scores, score)
		}
		merits := core.Merits(network, features)
		for i, score := range scores {
			if math.Abs(float64(merits[0]-merits[i])-(score-scores[0])) > 0.01 {
				t.Errorf("%+v: the merits are %v, and the scores %v", config, merits, scores)
			}
		}
		if got, want := core.Victim(network, handles), handles[slices.Index(scores, slices.Min(scores))]; got != want {
			t.Errorf("%+v: the victim is %d, and the scores %v", config, got, scores)
		}
	}
}
