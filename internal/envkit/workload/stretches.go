package workload

import (
	"math/bits"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/numeric/splitmix"
	"github.com/cachegym/cachegym/trace"
)

// EpisodeRequests is the option that makes each episode a stretch of the trace.
var EpisodeRequests = env.Option{
	Name: "episode_requests", Kind: env.Int, Min: 1, Max: 2e9,
	Doc: "play a stretch of this many requests of the trace in each episode, from a start that the seed picks",
}

// Stretches picks the requests of each episode from a trace. The zero value is that of generated requests: it does
// not vary, and a pass is one episode.
type Stretches struct {
	file   *trace.Trace
	length int
}

// Stretcher is an environment that takes the option [EpisodeRequests].
type Stretcher interface{ Stretches() Stretches }

// StretchesOf returns those that the options ask of a trace, which may be nil.
func StretchesOf(o env.Options, t *trace.Trace) Stretches {
	if t == nil {
		return Stretches{}
	}
	s := Stretches{file: t, length: t.Len()}
	if o.IsSet(EpisodeRequests.Name) {
		s.length = min(s.length, o.Int(EpisodeRequests.Name))
	}
	return s
}

// Whole returns the trace that they are cut from, or nil.
func (s Stretches) Whole() *trace.Trace { return s.file }

// Len returns the requests of an episode.
func (s Stretches) Len() int { return s.length }

// Vary reports that an episode is less than the whole trace, and so depends on its seed.
func (s Stretches) Vary() bool { return s.file != nil && s.length < s.file.Len() }

// PerPass returns how many episodes have as many requests as the trace.
func (s Stretches) PerPass() int {
	if !s.Vary() {
		return 1
	}
	return (s.file.Len()-1)/s.length + 1
}

// MostObjects returns the most objects that an episode can have.
func (s Stretches) MostObjects() int { return min(s.length, s.file.Objects()) }

// Start returns the first request of the episode with a workload's seed. Every start that leaves room for a whole
// stretch is equally likely.
func (s Stretches) Start(seed uint64) int {
	// The seed is scrambled, as an environment's other draws come from it too.
	start, _ := bits.Mul64(splitmix.Mix(^seed), uint64(s.file.Len()-s.length+1))
	return int(start)
}

// Pick returns the requests of the episode with a workload's seed, as a trace of their own.
func (s Stretches) Pick(seed uint64) *trace.Trace {
	if !s.Vary() {
		return s.file
	}
	start := s.Start(seed)
	return (*trace.Trace)((*requests.Frozen)(s.file).Stretch(start, start+s.length))
}

// Fingerprints implements env.Recorded. Any request of the trace may be played, so they are those of it all.
func (s Stretches) Fingerprints() []string {
	if s.file == nil {
		return nil
	}
	return s.file.Fingerprints()
}

// Memory estimates the bytes that Pick takes, while the stretch before is still held.
func (s Stretches) Memory() int64 {
	if !s.Vary() {
		return 0
	}
	perRequest := builder.MemoryOf(ListOf(s.file))/int64(s.file.Len()) + 1
	return 2*perRequest*int64(s.length) + cuttingBytes(s.length, s.file.Objects())
}

// cuttingBytes estimates the tables that it takes to cut some requests from a trace of some objects.
func cuttingBytes(length, objects int) int64 {
	const bytesPerNumber, mostNumbersPerRequest = 4, 8
	renamed := min(int64(objects), mostNumbersPerRequest*int64(length))
	return bytesPerNumber * (2*int64(length) + renamed)
}
