package prefixes

import (
	_ "embed" // For the starting weights.
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/policies/misscost"
	"github.com/cachegym/cachegym/internal/policies/ranked"
	"github.com/cachegym/cachegym/internal/policies/reuse"
	"github.com/cachegym/cachegym/internal/policies/reuse/features/prompt"
)

// EnvID is the environment in which the policy's models are trained.
const EnvID = "prefixcache-v0"

// Start is the model file of the pretrained weights.
//
//go:embed start.safetensors
var Start []byte

type (
	// Handle names a run.
	Handle = reuse.Handle
	// Fields are what a log says of a request.
	Fields = prompt.Fields
)

// TimeOnly returns those of a request that has nothing but a time.
func TimeOnly(seconds float64) Fields {
	return Fields{Seconds: seconds, OutputTokens: prompts.Absent, Turn: prompts.Absent}
}

// FieldsOf returns those of a request. If the log has no times, each request takes a second.
func FieldsOf(log *prompts.Log, request int) Fields {
	f := TimeOnly(float64(request))
	if log.Times != nil {
		f.Seconds = log.Times[request]
	}
	if log.OutputTokens != nil {
		f.OutputTokens = log.OutputTokens[request]
	}
	if log.Turns != nil {
		f.Turn = log.Turns[request]
	}
	if log.Finishes != nil {
		f.Finish = log.Finishes[request]
	}
	if log.Types != nil {
		f.Type = log.Types[request]
	}
	return f
}

const (
	// noBlock is the first of no run.
	noBlock = prompts.Root
	// The ghosts number so many for each prompt that the cache has room for, and some more.
	ghostsPerPrompt, extraGhosts = 32, 4096
	// guardMargin keeps the policy within about 1% of LRU, with the deficits that are written off.
	guardMargin = 0.005
)

// MostRuns returns about the most runs that a policy of some capacity remembers.
func MostRuns(capacity int) int { return (1+ghostsPerPrompt)*capacity + extraGhosts }

// Config describes a cache.
type Config struct {
	// Capacity is in blocks.
	Capacity int
	// BlockCost, unless nil, returns what it costs to compute the block at a depth. It must be linear.
	BlockCost func(depth int) float64
	// Guard leaves only LRU's choice while LRU would be ahead.
	Guard bool
	// Rand and Learn are as in reuse.Config. The slices of a sample last until [Policy.ReleaseSamples].
	Rand  *rand.Rand
	Learn func(reuse.Sample)
}

// Policy is a prefix cache that leaves the choice of each victim to its caller. It is not safe for concurrent use.
type Policy struct {
	core      *reuse.Core
	history   *prompt.History
	capacity  int
	blockCost func(depth int) float64

	// parents is the tree of blocks.
	parents []uint32 `snapshot:"shared"`
	// runs is indexed by handle. That of reuse.None stands for the root.
	runs    []run
	byFirst map[uint32]Handle
	// prompt lists the runs of the present request.
	prompt []Handle

	used int
	// leaves may be evicted now. The newest has become a leaf, or lost blocks, most recently.
	leaves     ranked.Set
	candidates []Handle
	// cursor is where the last candidates ended among the leaves.
	cursor int

	shadow     ranked.List
	shadowUsed int
	isGuarded  bool
	guard      reuse.Guard
}

// New returns a policy. Call its Reset first.
func New(config Config) *Policy {
	p := &Policy{
		capacity:  config.Capacity,
		blockCost: config.BlockCost,
		isGuarded: config.Guard,
		byFirst:   map[uint32]Handle{},
	}
	coreConfig := reuse.Config{
		Capacity:     int64(config.Capacity),
		History:      ghostsPerPrompt,
		ExtraHistory: extraGhosts,
		Rand:         config.Rand,
		Forget:       p.forget,
		Keeps:        p.keeps,
		Learn:        config.Learn,
		HoldsSamples: true,
	}
	if config.BlockCost != nil {
		coreConfig.Cost = misscost.Given(p.meanCost)
	}
	p.core = reuse.New(reuse.Prompt, coreConfig)
	p.history = p.core.History.(*prompt.History)
	return p
}

// Reset empties the cache, for requests in a tree of blocks such as prompts.Log has.
func (p *Policy) Reset(parents []uint32) {
	p.core.Reset()
	p.parents = parents
	p.runs = append(p.runs[:0], run{})
	clear(p.byFirst)
	p.prompt = p.prompt[:0]
	p.used = 0
	p.leaves.Clear()
	p.cursor = 0
	p.shadow.Clear()
	p.shadowUsed = 0
	p.guard = reuse.Guard{Margin: guardMargin, ResetsDeficit: true}
}

// Core returns the core, to describe and to score runs with.
func (p *Policy) Core() *reuse.Core { return p.core }

// NeedsRoom reports that the cache holds more than its capacity.
func (p *Policy) NeedsRoom() bool { return p.used > p.capacity }

// CachedBlocks returns how many of a run's blocks are cached.
func (p *Policy) CachedBlocks(handle Handle) int { return p.runs[handle].cached }

// Block returns the one of a run's blocks that has so many of them before it.
func (p *Policy) Block(handle Handle, index int) uint32 {
	r := &p.runs[handle]
	return p.blockAt(r, r.start+index)
}

// LRUAge returns the requests since the last for the block that LRU would evict next.
func (p *Policy) LRUAge() int64 { return p.core.Traffic.Now - p.runs[p.shadow.Oldest()].request }

// costOf returns what it costs to compute the blocks from one depth up to another.
func (p *Policy) costOf(start, end int) float64 {
	if p.blockCost == nil || start == end {
		return float64(end - start)
	}
	return float64(end-start) * (p.blockCost(start) + p.blockCost(end-1)) / 2
}

// meanCost is that of a block in the whole prefix that ends with a run. Its cheap start can go only after its
// dear end, so the end alone would overstate what keeping the run is worth.
func (p *Policy) meanCost(handle int) float64 {
	end := p.runs[handle].end
	return p.costOf(0, end) / float64(end)
}
