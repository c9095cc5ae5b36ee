package slotcache

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/workload"
	"github.com/cachegym/cachegym/trace"
)

var workloadOptions = append([]env.Option{
	{Name: "workload", Kind: env.Choice, Default: "zipf", Choices: []string{"zipf", "flood", "shift"}, Doc: "how requests are generated"},
	{Name: "requests", Kind: env.Int, Min: 1, Max: 1e9, Doc: "requests in an episode; 10,000 unless set, and 1,000,000 for shift"},
	{Name: "objects", Kind: env.Int, Min: 1, Max: 1e8, Doc: "distinct objects; unless set, unbounded for zipf, 6 for flood and 10,000 for shift"},
	{Name: "exponent", Kind: env.Float, Max: 10, Doc: "the Zipf exponent; 1.3 unless set, and 0.8 for shift; 0 is uniform"},
	{Name: "period", Kind: env.Int, Default: "100000", Max: 1e9, Doc: "requests between the shuffles of shift; 0 is one fixed law"},
	workload.Warmup("0"),
}, workload.FileOptions...)

// requestSource is a trace file or a generator.
type requestSource struct {
	file     *trace.Trace
	generate func(seed uint64) (*trace.Trace, error)
	fixed    bool
	// length is the number of requests, and catalogue at least that of the objects.
	length, catalogue int
}

func newRequestSource(o env.Options) (requestSource, error) {
	file, err := workload.Load(o, workload.Keep{})
	if err != nil {
		return requestSource{}, err
	}
	if file != nil {
		source := requestSource{file: file, fixed: true, length: file.Len(), catalogue: file.Objects()}
		source.generate = func(uint64) (*trace.Trace, error) { return file, nil }
		return source, o.Forbid("on a trace file", "workload", "requests", "objects", "exponent", "period")
	}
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
		source := requestSource{generate: flood.Generate, fixed: true, length: length, catalogue: flood.Objects}
		return source, o.Forbid("on the flood workload", "exponent", "period")
	case "shift":
		shift := trace.Shift{Requests: cmp.Or(o.Int("requests"), 1_000_000), Objects: cmp.Or(objects, 10_000), Period: o.Int("period"), Exponent: exponent(0.8)}
		if shift.Objects < 2 {
			return requestSource{}, errors.New("the shift workload needs at least 2 objects")
		}
		return requestSource{generate: shift.Generate, length: shift.Requests, catalogue: shift.Objects}, nil
	}
	zipf := trace.Zipf{Requests: length, Objects: objects, Exponent: exponent(1.3)}
	if objects == 0 && zipf.Exponent <= 1 {
		return requestSource{}, fmt.Errorf("exponent %v needs a bounded catalogue; set objects, or use an exponent above 1", zipf.Exponent)
	}
	return requestSource{generate: zipf.Generate, length: length, catalogue: cmp.Or(objects, length)}, o.Forbid("on the zipf workload", "period")
}

// capacity resolves the text of a capacity for these requests.
func (s requestSource) capacity(text string, sample float64) (amount int64, inBytes bool, err error) {
	const longestProbe = 20_000_000
	c, err := workload.ParseCapacity(text)
	if err != nil {
		return 0, false, err
	}
	if c.Unit == workload.Bytes && !s.hasSizes() {
		return 0, false, fmt.Errorf("capacity %s is in bytes, but the requests have no sizes; give it in objects, or name the size with --columns size=NAME", text)
	}
	distinct := s.catalogue
	if c.Unit == workload.Percent && s.file == nil {
		if max(s.length, s.catalogue) > longestProbe {
			return 0, false, fmt.Errorf("capacity %s needs a generated workload of at most %d requests and objects; give it in objects", text, longestProbe)
		}
		// Every seed must get the same capacity, so one fixed episode is counted.
		probe, err := s.generate(0)
		if err != nil {
			return 0, false, err
		}
		distinct = probe.Objects()
	}
	amount, err = c.Resolve(distinct, sample)
	return amount, c.Unit == workload.Bytes, err
}

func (s requestSource) hasSizes() bool { return s.file != nil && s.file.HasSizes() }

// memory estimates what generating an episode takes.
func (s requestSource) memory() int64 {
	if s.file != nil {
		return 0
	}
	return 12*int64(s.length) + 64*int64(s.catalogue)
}
