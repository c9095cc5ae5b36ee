package prefixcache

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/policies/stack"
	"github.com/cachegym/cachegym/trace"
)

// Log implements [workload.LogReplayer]. Stretches that differ with the seed are no one log, and have no
// one curve.
func (r *replay) Log() (workload.Log, bool) {
	file := r.source.file
	if file == nil || r.source.stretches.Vary() {
		return workload.Log{}, false
	}
	blockTokens := float64(r.source.BlockTokens)
	requests := stack.Prompts{
		Log:        workload.PromptsOf(file),
		ScoredFrom: r.scoredFrom,
		PromptCost: r.costOfTokens,
		BlockCost:  func(depth int) float64 { return blockTokens * r.blockCost(depth) },
	}
	return workload.Log{
		Replay: env.Replay[*trace.Trace]{
			Trace:      file,
			Capacity:   int64(r.capacity),
			InBytes:    r.inBytes,
			ScoredFrom: r.scoredFrom,
			KeyShare:   1,
		},
		Prefixes: &workload.Prefixes{Prompts: requests, BlockBytes: r.blockBytes},
	}, true
}
