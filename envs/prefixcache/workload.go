package prefixcache

import (
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/conversation"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/trace"
)

var workloadOptions = slices.Concat(
	conversation.Options, []env.Option{workload.Warmup("0"), workload.EpisodeRequests}, workload.PromptOptions,
)

// blocksPerSlot makes the default capacity 5% of a trace's blocks.
const blocksPerSlot = 20

// requestSource is a generator, or a trace file that stands in for one. Its Blocks are then those of the whole file,
// even if each episode is a stretch of it.
type requestSource struct {
	conversation.Generator
	file      *trace.Trace
	stretches workload.Stretches
}

func newRequestSource(o env.Options) (requestSource, error) {
	file, err := workload.LoadPrompts(o)
	if err != nil {
		return requestSource{}, err
	}
	if file == nil {
		generator, err := conversation.NewGenerator(o)
		return requestSource{Generator: generator}, err
	}
	log := workload.PromptsOf(file)
	stretches := workload.StretchesOf(o, file)
	replay := conversation.Generator{
		Generate:      func(seed uint64) *prompts.Log { return workload.PromptsOf(stretches.Pick(seed)) },
		Requests:      stretches.Len(),
		Blocks:        log.Blocks(),
		BlockTokens:   log.BlockTokens,
		LongestPrompt: log.LongestPrompt(),
		Capacity:      max(1, log.Blocks()/blocksPerSlot),
	}
	source := requestSource{Generator: replay, file: file, stretches: stretches}
	return source, o.Forbid("on a trace file", "workload", "requests")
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
