// Package prefixtree holds the baselines of a language model's prefix cache, built for fast replay of a log.
//
// All follow the same rules. A request hits its longest cached prefix. Those blocks are pinned while leaves are
// evicted to make room for the rest. A prompt that is longer than the cache keeps its start.
//
// A block's depth is its place in a prompt, from 1.
package prefixtree

import "github.com/cachegym/cachegym/internal/files/tracefile/prompts"

// Cache is one policy at work.
type Cache interface {
	// Request serves the log's next request, and returns how many of its blocks were hits.
	Request(request int) (hits int)
}

// Config describes a cache and what it will be asked for.
type Config struct {
	// Log sizes the tables. Only a bound looks at requests that have not come.
	Log *prompts.Log
	// Capacity is in blocks.
	Capacity int
	// Compute returns the work of computing the block at a depth.
	Compute func(depth int) float64
	// ProtectedShare is the most of the capacity that slru protects.
	ProtectedShare float64
}

// Policy describes one policy.
type Policy struct {
	Name, Summary string
	// Bound marks a policy that reads the future.
	Bound bool
	New   func(Config) Cache
}

// Policies lists them all.
var Policies = []Policy{LRU, FIFO, LFU, SLRU, SGLangLRU, ComputeLRU, Belady}

// storedDepth returns how many of a request's blocks the cache will hold.
func (c *Config) storedDepth(request int) int { return min(c.Log.Depth(request), c.Capacity) }

// storedEnd returns the last of those blocks, and its depth.
func (c *Config) storedEnd(request int) (block uint32, depth int) {
	block = c.Log.Last[request]
	for depth = c.Log.Depth(request); depth > c.Capacity; depth-- {
		block = c.Log.Parents[block]
	}
	return block, depth
}

// storedPath returns those blocks in order, in the memory of a buffer.
func (c *Config) storedPath(request int, buffer []uint32) []uint32 {
	return c.Log.Path(request, buffer)[:c.storedDepth(request)]
}
