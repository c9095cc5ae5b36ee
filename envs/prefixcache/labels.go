package prefixcache

import (
	"math"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/policies/prefixtree"
	"github.com/cachegym/cachegym/internal/policies/stack"
)

// noKey is the key of an empty place.
const noKey = -1

// labeller knows the next request for each block that has been served.
type labeller struct {
	future prefixtree.Future
	next   []int32
}

func (l *labeller) reset(log *prompts.Log) {
	l.future = prefixtree.NewFuture(log, math.MaxInt)
	l.next = append(l.next[:0], make([]int32, len(log.Parents))...)
}

func (l *labeller) serve(path []uint32) {
	for blocks, request := range l.future.Advance(path) {
		for _, block := range blocks {
			l.next[block] = int32(request)
		}
	}
}

func (c *cache) startLabels() {
	const bytesPerBlock, bytesPerRequest = 12, 40
	spec := c.Spec()
	spec.Memory += bytesPerBlock*int64(c.source.Blocks) + bytesPerRequest*int64(c.source.Requests)
	c.Result.Labels = &env.Labels{Keys: make([]int64, spec.Actions), NextUse: make([]float64, spec.Actions)}
	c.labeller = &labeller{}
}

// label describes each candidate by its last cached block, which is the first to go.
func (c *cache) label() {
	labels := c.Result.Labels
	for place := range labels.Keys {
		labels.Keys[place] = noKey
		labels.NextUse[place] = math.Inf(1)
	}
	labels.OracleAction = c.Result.Suggested
	for place, leaf := range c.candidates {
		block := c.policy.Block(leaf, c.policy.CachedBlocks(leaf)-1)
		// The log numbers its blocks from 1.
		labels.Keys[place] = int64(block) - 1
		if next := int(c.labeller.next[block]); next != stack.NoRequest {
			labels.NextUse[place] = float64(next - c.served + 1)
		}
		if labels.NextUse[place] > labels.NextUse[labels.OracleAction] {
			labels.OracleAction = place
		}
	}
}
