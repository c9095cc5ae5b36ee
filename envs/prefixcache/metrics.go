package prefixcache

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
)

// tally adds up the scored requests.
type tally struct {
	requests, inputTokens, hitTokens int64
	inputCompute, hitCompute         float64
}

// score counts a request, unless it is in the warm-up. Either way, it returns the blockCost of all its hits.
func (r *replay) score(request, hitBlocks int) (saved float64) {
	inputTokens := int(r.log.InputTokens[request])
	hitTokens := hitBlocks * r.log.BlockTokens
	whole, hit := r.costOfTokens(inputTokens), r.costOfTokens(hitTokens)
	if request >= r.scoredFrom {
		r.tally.requests++
		r.tally.inputTokens += int64(inputTokens)
		r.tally.hitTokens += int64(hitTokens)
		r.tally.inputCompute += r.compute.ofTokens(inputTokens)
		r.tally.hitCompute += r.compute.ofTokens(hitTokens)
		r.timeline.Add(request-r.scoredFrom, whole-hit, whole)
	}
	return hit / float64(r.log.BlockTokens)
}

// Metrics counts the tokens of a last, partial block as computed.
func (r *replay) Metrics() map[string]float64 {
	t := &r.tally
	computed := float64(t.inputTokens - t.hitTokens)
	return map[string]float64{
		"miss_ratio":         episode.Ratio(computed, float64(t.inputTokens)),
		"compute_miss_ratio": episode.Ratio(t.inputCompute-t.hitCompute, t.inputCompute),
		"requests":           float64(t.requests),
		"input_tokens":       float64(t.inputTokens),
		"hit_tokens":         float64(t.hitTokens),
		"computed_tokens":    computed,
	}
}

var (
	tokenScoring = env.Scoring{
		Metric: "miss_ratio", Columns: []string{"hit_tokens", "compute_miss_ratio"}, Reference: "lru",
	}
	computeScoring = env.Scoring{
		Metric: "compute_miss_ratio", Columns: []string{"miss_ratio", "hit_tokens"}, Reference: "lru",
	}
)

// Scoring ranks by the objective.
func (r *replay) Scoring() env.Scoring {
	if r.weighsCompute {
		return computeScoring
	}
	return tokenScoring
}

// Caveat says where belady is no bound.
func (r *replay) Caveat() string {
	if r.boundPlayed && r.weighsCompute {
		return "bounds only tokens: no policy computes fewer, but one that keeps deeper blocks may take less compute"
	}
	return ""
}

// Details has the course of the score.
func (r *replay) Details() map[string]env.Table {
	overTime := env.Table{Columns: []string{"request", r.Scoring().Metric}}
	for _, row := range r.timeline.Table().Rows {
		scored, paid, whole := row[0], row[1], row[2]
		overTime.Rows = append(overTime.Rows, []float64{float64(r.scoredFrom) + scored, episode.Ratio(paid, whole)})
	}
	return map[string]env.Table{"over_time": overTime}
}

var display = &env.Display{CapacityUnit: "blocks"}
