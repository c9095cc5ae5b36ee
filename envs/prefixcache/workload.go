package prefixcache

import (
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/conversation"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/trace"
)

var workloadOptions = slices.Concat(
	conversation.Options, []env.Option{workload.Warmup("0")},
)

// requestSource is a generator, or a trace file that stands in for one. Its Blocks are then those of the whole file,
// even if each episode is a stretch of it.
type requestSource struct {
	conversation.Generator
	file      *trace.Trace
	stretches workload.Stretches
}

func newRequestSource(o env.Options) (requestSource, error) {
	generator, err := conversation.NewGenerator(o)
	return requestSource{Generator: generator}, err
}

// episodeBytes estimates the requests that are made for one episode alone.
func (s requestSource) episodeBytes() int64 {
	// A generated log has every column, each with room to grow.
	const bytesPerRequest, bytesPerBlock = 32, 5
	if s.file != nil {
		return s.stretches.Memory()
	}
	return bytesPerRequest*int64(s.Requests) + bytesPerBlock*int64(s.Blocks)
}
