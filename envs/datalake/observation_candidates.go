package datalake

import (
	"math"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
)

// Under reward=score or demand the addition agent drops one of two candidates: the file, which is
// NotStore, or the saving of not writing it, which is Store. Trainers drop the one with the
// least value for its cost. The saving has a fixed value, and a cost that makes its value for
// its cost equal to the price. So the price is no input to what is learned about files, and a
// new price takes effect at once.
const savingValue = 0.5

// maxLogCost bounds the saving's cost, which would be infinite at a price of 0.
const maxLogCost = 12

// savingFeatures follow those of a file in each candidate. Both are 0 for the file.
var savingFeatures = []env.Feature{
	{Name: "is_saving", High: 1, Edges: []float32{0.5}},
	{Name: "log_cost", Low: -maxLogCost, High: maxLogCost},
}

// candidate holds the features of either candidate, from its front.
type candidate [len(state{}) + 2]float32

// withCandidates turns an addition agent that sees a file into one that sees both candidates.
func withCandidates(a env.Agent) env.Agent {
	block := slices.Concat(a.Features, savingFeatures)
	names := []string{"file", "saving"}
	a.Features = episode.RepeatBlock(block, len(names), func(i int) string { return names[i] })
	a.Candidates = &env.Candidates{Width: len(block), Transitions: true, Cost: "file.log_cost"}
	return a
}

func (l *lake) candidateWidth() int { return l.role(false).Candidates.Width }

// fileCandidate leaves out whatever s holds beyond the agent's features.
func (l *lake) fileCandidate(s *state) (c candidate) {
	copy(c[:], s[:l.candidateWidth()-len(savingFeatures)])
	return c
}

func (l *lake) savingCandidate() (c candidate) {
	own := c[l.candidateWidth()-len(savingFeatures):]
	logCost := math.Log(savingValue / (l.worthOfHit * l.price))
	own[0] = 1
	own[1] = float32(max(-maxLogCost, min(logCost, maxLogCost)))
	return c
}

func (l *lake) showCandidates(s *state) {
	width := l.candidateWidth()
	requested, saving := l.fileCandidate(s), l.savingCandidate()
	copy(l.Result.Vector, requested[:width])
	copy(l.Result.Vector[width:], saving[:width])
}
