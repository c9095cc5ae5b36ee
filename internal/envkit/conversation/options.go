package conversation

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
)

// Options choose a generated workload.
var Options = []env.Option{
	{
		Name: "workload", Kind: env.Choice, Default: "mixed", Choices: []string{"chat", "agents", "mixed"},
		Doc: "who sends the generated prompts: people, agents that call tools, or both",
	},
	{Name: "requests", Kind: env.Int, Default: "5000", Min: 1, Max: 1e7, Doc: "prompts in an episode"},
}

// blockTokens is the length of a block in the named workloads.
const blockTokens = 256

// named holds the workloads of the option, each with a capacity at which policies differ.
var named = map[string]struct {
	kinds           []Kind
	startsPerSecond float64
	capacity        int
	// blocksPerRequest is more than the new blocks of a mean request.
	blocksPerRequest int
}{
	"chat":   {[]Kind{chat}, 1, 2000, 12},
	"agents": {[]Kind{agent}, 0.02, 4000, 12},
	"mixed":  {[]Kind{chat, agent}, 0.5, 4000, 12},
}

// Generator makes a log for each seed.
type Generator struct {
	Generate func(seed uint64) *prompts.Log
	// Requests is the length of a log, and Blocks about the most distinct blocks in one.
	Requests, Blocks int
	BlockTokens      int
	// Capacity is the default, and LongestPrompt the most that a prompt can have. Both are in blocks.
	Capacity, LongestPrompt int
}

// NewGenerator returns the generator that [Options] describe.
func NewGenerator(o env.Options) (Generator, error) {
	chosen := named[o.Text("workload")]
	w := Workload{
		Kinds:           chosen.kinds,
		Requests:        o.Int("requests"),
		StartsPerSecond: chosen.startsPerSecond,
		BlockTokens:     blockTokens,
	}
	longest := 0
	for _, k := range w.Kinds {
		longest = max(longest, k.ContextTokens/blockTokens)
	}
	return Generator{
		Generate:      w.Generate,
		Requests:      w.Requests,
		Blocks:        chosen.blocksPerRequest * w.Requests,
		BlockTokens:   blockTokens,
		Capacity:      chosen.capacity,
		LongestPrompt: longest,
	}, o.Forbid("on a generated workload", "block_tokens")
}
