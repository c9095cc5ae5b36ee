package slotcache

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/policies/servers"
	"github.com/cachegym/cachegym/trace"
)

var workloadOptions = slices.Concat(
	workload.GeneratorOptions, []env.Option{workload.Warmup("0"), workload.EpisodeRequests}, workload.FileOptions,
	workload.ServerOptions,
)

// requestSource is a generator, or a trace file that stands in for one. Its Objects are then those of the whole file,
// even if each episode is a stretch of it.
type requestSource struct {
	workload.Generator
	file      *trace.Trace
	stretches workload.Stretches
	// keyShare is the share of the file's keys that were kept.
	keyShare float64
	// server is nil unless the file was read for one.
	server *servers.Server
}

func newRequestSource(o env.Options) (requestSource, error) {
	server, err := workload.ServerOf(o)
	if err != nil {
		return requestSource{}, err
	}
	if server != nil && (!o.IsSet("trace") || !o.IsSet("capacity")) {
		return requestSource{}, errors.New("a server needs a log and its configured memory; " +
			"give both, as in --trace requests.log --capacity 4GiB")
	}
	file, err := workload.Load(o, keepFor(o, server))
	if err != nil {
		return requestSource{}, err
	}
	if file == nil {
		generator, err := workload.NewGenerator(o)
		return requestSource{Generator: generator, keyShare: 1}, err
	}
	stretches := workload.StretchesOf(o, file)
	replay := workload.Generator{
		Generate: func(seed uint64) (*trace.Trace, error) { return stretches.Pick(seed), nil },
		Fixed:    !stretches.Vary(),
		Requests: stretches.Len(),
		Objects:  file.Objects(),
	}
	source := requestSource{
		Generator: replay, file: file, stretches: stretches, keyShare: workload.KeyShare(o, file), server: server,
	}
	return source, o.Forbid("on a trace file", "workload", "requests", "objects", "exponent", "period")
}

func keepFor(o env.Options, server *servers.Server) workload.Keep {
	capacity, _ := workload.ParseCapacity(o.Text("capacity")) // A wrong one is refused when it is resolved.
	keep := workload.Keep{Changes: true, Costs: o.Text("objective") == costObjective}
	// A request of size 0 needs a slot or a server's overhead like any other, but no bytes.
	keep.Empty = capacity.Unit != workload.Bytes || server != nil
	if server != nil {
		keep.Server = server.Family
	}
	return keep
}

// capacity resolves the text of a capacity for these requests.
func (s requestSource) capacity(text string) (amount int64, inBytes bool, err error) {
	const longestProbe = 2_000_000
	if s.server != nil {
		amount, err = s.serverCapacity(text)
		return amount, true, err
	}
	c, err := workload.ParseCapacity(text)
	if err != nil {
		return 0, false, err
	}
	if c.Unit == workload.Bytes && !s.hasSizes() {
		return 0, false, fmt.Errorf("capacity %s is in bytes, but %w; "+
			"give it in objects, or name the size with --columns size=NAME",
			text, workload.ErrNoSizes)
	}
	distinct := s.Objects
	if c.Unit == workload.Percent && s.file == nil {
		if max(s.Requests, s.Objects) > longestProbe {
			return 0, false, fmt.Errorf("capacity %s needs a generated workload of at most %d requests and objects; "+
				"give it in objects",
				text, longestProbe)
		}
		// Every seed must get the same capacity, so one fixed episode is counted.
		probe, err := s.Generate(0)
		if err != nil {
			return 0, false, err
		}
		distinct = probe.Objects()
	}
	amount, err = c.Resolve(distinct, s.keyShare)
	return amount, c.Unit == workload.Bytes, err
}

func (s requestSource) hasSizes() bool { return s.file != nil && s.file.HasSizes() }

func (s requestSource) hasCosts() bool { return s.file != nil && s.file.HasCosts() }

// recordsHits reports that the log says which of its reads the real cache answered.
func (s requestSource) recordsHits() bool { return s.file != nil && workload.RecordsHits(s.file) }

// roomOf returns the bytes that the object of a trace's request takes.
func (s *requestSource) roomOf(t *trace.Trace, i int) int64 {
	if s.server != nil {
		return s.server.Charge(workload.ItemOf(t, i))
	}
	return max(1, t.Size(i))
}

// episodeObjects is the most objects that an episode can have.
func (s requestSource) episodeObjects() int {
	if s.file != nil {
		return s.stretches.MostObjects()
	}
	return s.Objects
}

// memory estimates what generating an episode takes.
func (s requestSource) memory() int64 {
	if s.file != nil {
		return s.stretches.Memory()
	}
	return 12*int64(s.Requests) + 64*int64(s.Objects)
}
