package prompts

import "github.com/cachegym/cachegym/internal/numeric/splitmix"

// The members of a line of the format hash_ids.
const (
	TimeField   = "timestamp"
	InputField  = "input_length"
	OutputField = "output_length"
	FinishField = "finish_reason"
	TurnField   = "turn"
	TypeField   = "type"
	BlocksField = "hash_ids"
)

// Summary describes a log as a whole.
type Summary struct {
	Requests    int `json:"requests"`
	BlockTokens int `json:"block_tokens"`
	// Blocks counts the distinct full blocks, BlockAccesses those of all requests, and LongestPrompt those of one.
	Blocks        int   `json:"blocks"`
	BlockAccesses int64 `json:"block_accesses"`
	LongestPrompt int   `json:"longest_prompt"`
	InputTokens   int64 `json:"input_tokens"`
	// UnavoidableMissRatio is the share of the tokens that an infinite cache computes.
	UnavoidableMissRatio float64  `json:"unavoidable_miss_ratio"`
	OptionalFields       []string `json:"optional_fields"`
}

// Summary counts the log.
func (l *Log) Summary() Summary {
	s := Summary{Requests: l.Len(), BlockTokens: l.BlockTokens, Blocks: l.Blocks(), OptionalFields: l.OptionalFields()}
	for request, tokens := range l.InputTokens {
		s.InputTokens += int64(tokens)
		s.BlockAccesses += int64(l.Depth(request))
		s.LongestPrompt = max(s.LongestPrompt, l.Depth(request))
	}
	hitTokens := (s.BlockAccesses - int64(s.Blocks)) * int64(l.BlockTokens)
	s.UnavoidableMissRatio = float64(s.InputTokens-hitTokens) / float64(max(1, s.InputTokens))
	return s
}

// OptionalFields names those that some request has.
func (l *Log) OptionalFields() []string {
	names := []string{}
	add := func(name string, isPresent bool) {
		if isPresent {
			names = append(names, name)
		}
	}
	add(TimeField, l.Times != nil)
	add(OutputField, l.OutputTokens != nil)
	add(FinishField, l.Finishes != nil)
	add(TurnField, l.Turns != nil)
	add(TypeField, l.Types != nil)
	return names
}

// Digests returns a hash of each request: of its length, its last block, and where its new blocks join the tree.
// Those determine the tree. The optional fields are left out, so a log is recognised without them.
func (l *Log) Digests() []uint32 {
	digests := make([]uint32, l.Len())
	var newest uint32
	for request, last := range l.Last {
		var branch uint32
		if last > newest {
			branch = l.Parents[newest+1]
			newest = last
		}
		place := splitmix.Mix(uint64(branch)<<32 | uint64(last))
		digests[request] = uint32(splitmix.Mix(place + uint64(l.InputTokens[request])))
	}
	return digests
}
