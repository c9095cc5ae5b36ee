package prefixcache

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
)

var cacheOptions = []env.Option{
	{
		Name: "capacity", Kind: env.String,
		Doc: "blocks (1000), a share of the distinct full blocks (5%), or bytes (40GiB) with bytes_per_token; " +
			"unless set, 5% for a trace, and otherwise what suits the workload",
	},
	{
		Name: "bytes_per_token", Kind: env.String,
		Doc: "the KV cache of one token, as in 96KiB: 2 x layers x KV heads x head size x bytes in a number",
	},
	{
		Name: "objective", Kind: env.Choice, Default: "tokens", Choices: []string{"tokens", "compute"},
		Doc: "which miss ratio to lower",
	},
	{
		Name: "attention_tokens", Kind: env.Float, Default: "6920", Min: 1, Max: 1e12,
		Doc: "a token at position x takes 1 + x / this of compute",
	},
}

// replay is what the environment and the baselines share: the requests, the capacity and the score.
type replay struct {
	*episode.State
	source requestSource
	// capacity is in blocks, even if the user gave it inBytes.
	capacity int
	inBytes  bool
	// blockBytes is 0 unless the option bytes_per_token is set.
	blockBytes int64
	compute    computeModel
	// weighsCompute reports that the objective is compute, and not tokens.
	weighsCompute bool
	// scoredFrom is the first request after the warm-up.
	scoredFrom int

	log   *prompts.Log `snapshot:"shared"`
	tally tally
	// timeline has the objective's cost of the scored requests: what was paid, and what it would be without a cache.
	timeline episode.Series
	// boundPlayed reports that the last episode was belady's.
	boundPlayed bool
}

func newReplay(o env.Options) (*replay, error) {
	source, err := newRequestSource(o)
	if err != nil {
		return nil, err
	}
	r := &replay{
		source:        source,
		capacity:      source.Capacity,
		compute:       computeModel{attentionTokens: o.Float("attention_tokens"), blockTokens: source.BlockTokens},
		weighsCompute: o.Text("objective") == "compute",
		scoredFrom:    int(o.Float("warmup") * float64(source.Requests)),
	}
	r.timeline = episode.NewSeries(source.Requests-r.scoredFrom, "paid", "whole")
	r.blockBytes, err = blockBytesOf(o, source.BlockTokens)
	if err != nil {
		return nil, err
	}
	if o.IsSet("capacity") {
		err = r.setCapacity(o.Text("capacity"))
	}
	return r, err
}

// describe completes the spec of the one agent, and sets up the episode state.
func (r *replay) describe(o env.Options, agent env.Agent, memory int64) {
	spec := env.NewSpec(o, agent)
	spec.Protocol = env.Online
	spec.Memory = memory + r.source.episodeBytes()
	if !r.inBytes {
		spec.Options["capacity"] = int64(r.capacity)
	}
	workload.Describe(spec, o, r.source.file)
	spec.Notes = append(spec.Notes, r.warnings()...)
	r.State = episode.NewState(o.Context(), spec)
}

func (r *replay) shared() *replay { return r }

// begin starts an episode for an agent.
func (r *replay) begin(seed int64) error {
	workloadSeed, err := r.Begin(seed)
	if err != nil {
		return err
	}
	r.load(workloadSeed)
	return nil
}

// load takes an episode's requests, with nothing scored.
func (r *replay) load(workloadSeed uint64) {
	r.log = r.source.Generate(workloadSeed)
	r.tally = tally{}
	r.timeline.Clear()
	r.boundPlayed = false
}

// costOfTokens returns what missing a prompt's first n tokens adds to the objective.
func (r *replay) costOfTokens(n int) float64 {
	if r.weighsCompute {
		return r.compute.ofTokens(n)
	}
	return float64(n)
}

// blockCost returns what missing the block at a depth, from 1, costs for each of its tokens.
func (r *replay) blockCost(depth int) float64 {
	if r.weighsCompute {
		return r.compute.ofBlock(depth)
	}
	return 1
}

func (r *replay) Fingerprints() []string { return r.source.stretches.Fingerprints() }

// Stretches implements [workload.Stretcher].
func (r *replay) Stretches() workload.Stretches { return r.source.stretches }
