package main

import (
	"math"
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/envkit/conversation"
	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
)

// promptRecipe draws the traffic of a language model's server.
type promptRecipe struct{ recipe }

func newPromptRecipe(seed uint64) *promptRecipe {
	const stream = 3
	return &promptRecipe{recipe{Rand: rand.New(rand.NewPCG(seed, stream))}}
}

func (r *promptRecipe) oneIn(n int) bool { return r.IntN(n) == 0 }

// sometimes returns 0 in half of the draws, and otherwise spreads between two numbers.
func (r *promptRecipe) sometimes(low, high float64) float64 {
	return float64(r.IntN(2)) * r.spread(low, high)
}

// law spreads a median between two numbers, and draws a Sigma between two more.
func (r *promptRecipe) law(low, high, leastSigma, mostSigma float64) conversation.LogNormal {
	return conversation.LogNormal{Median: r.spread(low, high), Sigma: r.uniform(leastSigma, mostSigma)}
}

// log draws a server's requests. Some logs lack the answers' fields, the turns or the times.
func (r *promptRecipe) log(requests int) *prompts.Log {
	w := conversation.Workload{
		Requests:    requests,
		Swing:       r.sometimes(0.1, 0.8),
		Period:      r.spread(600, 20_000),
		BlockTokens: 128 << r.IntN(3),
		Tick:        r.sometimes(0.1, 3),
	}
	kinds := []func() conversation.Kind{r.chat, r.chat, r.chat, r.agent, r.agent, r.agent, r.service}
	var turns, shares float64
	for range 1 + r.IntN(2)*r.IntN(3) {
		kind := kinds[r.IntN(len(kinds))]()
		kindTurns := (1 + kind.ToolOdds.Median) * (1 + kind.ReplyOdds.Median)
		kind.Share = r.spread(1, 5) / kindTurns
		turns += kind.Share * kindTurns
		shares += kind.Share
		w.Kinds = append(w.Kinds, kind)
	}
	requestsPerSecond := r.spread(0.2, 8)
	w.StartsPerSecond = requestsPerSecond * shares / turns
	log := w.Generate(r.Uint64())
	if r.oneIn(2) {
		log.Finishes = nil
	}
	if r.oneIn(5) {
		log.OutputTokens = nil
	}
	if !r.oneIn(4) {
		log.Turns = nil
	}
	if r.oneIn(12) {
		log.Times = nil
	}
	r.hideSomeFinishes(log)
	return log
}

// hideSomeFinishes blanks a share of the finish reasons, as a log does when it misses the end of a stream.
func (r *promptRecipe) hideSomeFinishes(log *prompts.Log) {
	share := r.sometimes(0.02, 0.3)
	for i := range log.Finishes {
		if r.Float64() < share {
			log.Finishes[i] = prompts.FinishUnknown
		}
	}
}

// chat draws people who talk to an assistant.
func (r *promptRecipe) chat() conversation.Kind {
	return conversation.Kind{
		Systems:         int(r.spread(1, 100)),
		SystemTokens:    conversation.LogNormal{Median: r.sometimes(300, 4000), Sigma: r.uniform(0, 1)},
		Documents:       int(r.spread(30, 30_000)),
		DocumentTokens:  r.law(1000, 15_000, 0.3, 1.2),
		DocumentShare:   r.sometimes(0.02, 0.4),
		FirstTokens:     r.law(500, 10_000, 0.6, 1.6),
		ReplyTokens:     r.law(30, 1500, 0.8, 1.8),
		OutputTokens:    r.law(100, 1000, 0.4, 1.3),
		Habit:           r.uniform(0.1, 0.8),
		ReplyOdds:       r.law(0.15, 2, 0.3, 1.8),
		OutputPower:     r.uniform(-0.5, 0.8),
		InputPower:      r.uniform(-0.5, 0.3),
		TokensPerSecond: r.spread(15, 150),
		ReplySeconds:    r.law(20, 250, 0.6, 1.6),
		EditShare:       r.sometimes(0.02, 0.5),
		EditTokens:      r.law(50, 1000, 0.5, 1.3),
		RewriteShare:    r.sometimes(0.005, 0.15),
		RetryShare:      r.sometimes(0.01, 0.15),
		ContextTokens:   int(r.spread(30_000, 200_000)),
	}
}

// agent draws programs that call tools between the turns of a person.
func (r *promptRecipe) agent() conversation.Kind {
	k := r.chat()
	k.SystemTokens.Median = r.sometimes(1000, 20_000)
	k.DocumentShare = 0
	k.FirstTokens = r.law(2000, 40_000, 0.3, 1.1)
	k.ResultTokens = r.law(100, 1500, 0.8, 1.6)
	k.OutputTokens = r.law(80, 600, 0.5, 1.2)
	k.Habit = r.uniform(0.1, 0.7)
	k.ToolOdds = r.law(2, 30, 0.1, 1)
	k.ReplyOdds = r.law(0.3, 8, 0.3, 1.2)
	k.ToolSeconds = r.law(1, 20, 0.4, 1.4)
	k.ReplySeconds = r.law(40, 600, 0.8, 2)
	k.PauseShare = r.spread(0.005, 0.15)
	k.RewriteShare = r.spread(0.002, 0.05)
	k.RetryShare = r.sometimes(0.005, 0.05)
	k.ContextTokens = int(r.spread(60_000, 400_000))
	return k
}

// service draws programs that ask single questions, often about a shared document.
func (r *promptRecipe) service() conversation.Kind {
	k := r.chat()
	k.DocumentShare = r.uniform(0.2, 1)
	k.Documents = int(r.spread(30, 5000))
	k.FirstTokens = r.law(50, 3000, 0.3, 1.3)
	k.OutputTokens = r.law(5, 300, 0.3, 1.3)
	k.ReplyOdds = r.law(0.01, 0.5, 0, 2)
	k.ReplySeconds = r.law(1, 60, 0.5, 1.8)
	return k
}

// capacityFor draws a capacity that holds from a few prompts to a few thousand, but at most a part of the blocks.
func (r *promptRecipe) capacityFor(log *prompts.Log) int {
	const mostShare = 0.3
	meanBlocks := math.Max(1, float64(log.Summary().BlockAccesses)/float64(log.Len()))
	least := 4 * meanBlocks
	most := min(3000*meanBlocks, mostShare*float64(log.Blocks()))
	return int(r.spread(least, max(least, most)))
}
