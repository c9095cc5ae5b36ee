package workload

import (
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/trace"
)

// BlockTokens is the option that gives the length of a prompt's blocks.
var BlockTokens = env.Option{
	Name: "block_tokens", Kind: env.Int, Min: 1, Max: builder.MaxBlockTokens,
	Doc: "the tokens in a block of the log; unless set, what its header says or its lengths show",
}

// PromptOptions are the options that name a log of prompts and say how to read it.
var PromptOptions = append(
	fileOptionsNamed("trace", "trace_format", "columns", "where", "time_unit", "join", "skip_bad_rows", "limit",
		"portion"),
	BlockTokens,
)

func fileOptionsNamed(names ...string) []env.Option {
	return slices.DeleteFunc(slices.Clone(FileOptions), func(o env.Option) bool {
		return !slices.Contains(names, o.Name)
	})
}

// LoadPrompts is [Load] for [PromptOptions]. Each request of the trace is a prompt, and [PromptsOf] has them.
func LoadPrompts(o env.Options) (*trace.Trace, error) {
	if !o.IsSet("trace") {
		return nil, forbidWithoutTrace(o, PromptOptions)
	}
	return loadShared(o, fileKey{
		options: rowOptions(o),
		purpose: builder.Purpose{
			Prompts: builder.PromptOptions{Use: builder.PromptsAlways, BlockTokens: o.Int(BlockTokens.Name)},
		},
	})
}

// PromptsOf returns the prompts of a trace, or nil if the trace is nil or has none.
func PromptsOf(t *trace.Trace) *prompts.Log {
	if t == nil {
		return nil
	}
	return ListOf(t).Prompts
}
