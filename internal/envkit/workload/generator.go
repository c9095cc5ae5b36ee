package workload

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/trace"
)

// GeneratorOptions choose one of package trace's generators.
var GeneratorOptions = []env.Option{
	{
		Name: "workload", Kind: env.Choice, Default: "zipf", Choices: []string{"zipf", "flood", "shift"},
		Doc: "how requests are generated",
	},
	{
		Name: "requests", Kind: env.Int, Min: 1, Max: 1e9,
		Doc: "requests in an episode; 10,000 unless set, and 1,000,000 for shift",
	},
	{
		Name: "objects", Kind: env.Int, Min: 1, Max: 1e8,
		Doc: "distinct objects; unless set, unbounded for zipf, 6 for flood and 10,000 for shift",
	},
	{
		Name: "exponent", Kind: env.Float, Max: 10,
		Doc: "the Zipf exponent; 1.3 unless set, and 0.8 for shift; 0 is uniform",
	},
	{
		Name: "period", Kind: env.Int, Default: "100000", Max: 1e9,
		Doc: "requests between the shuffles of shift; 0 is one fixed law",
	},
}

// Generator makes a trace for each seed.
type Generator struct {
	Generate func(seed uint64) (*trace.Trace, error)
	// Fixed reports that every seed gives the same trace.
	Fixed bool
	// Requests is the length of a trace, and Objects at least its number of objects.
	Requests, Objects int
}

// NewGenerator returns the generator that GeneratorOptions describe.
func NewGenerator(o env.Options) (Generator, error) {
	exponent := func(usual float64) float64 {
		if o.IsSet("exponent") {
			return o.Float("exponent")
		}
		return usual
	}
	length, objects := cmp.Or(o.Int("requests"), 10_000), o.Int("objects")
	switch o.Text("workload") {
	case "flood":
		flood := trace.Flood{Requests: length, Objects: cmp.Or(objects, 6)}
		return Generator{flood.Generate, true, length, flood.Objects}, o.Forbid("on the flood workload",
			"exponent", "period")
	case "shift":
		shift := trace.Shift{
			Requests: cmp.Or(o.Int("requests"), 1_000_000),
			Objects:  cmp.Or(objects, 10_000),
			Period:   o.Int("period"),
			Exponent: exponent(0.8),
		}
		if shift.Objects < 2 {
			return Generator{}, errors.New("the shift workload needs at least 2 objects")
		}
		return Generator{shift.Generate, false, shift.Requests, shift.Objects}, nil
	}
	zipf := trace.Zipf{Requests: length, Objects: objects, Exponent: exponent(1.3)}
	if objects == 0 && zipf.Exponent <= 1 {
		return Generator{}, fmt.Errorf("exponent %v needs a bounded catalogue; set objects, or use an exponent above 1",
			zipf.Exponent)
	}
	return Generator{zipf.Generate, false, length, cmp.Or(objects, length)}, o.Forbid("on the zipf workload", "period")
}
