package prefixtree

import "github.com/cachegym/cachegym/internal/policies/stack"

// LRU evicts the leaf whose last request is oldest, as vLLM does.
var LRU = Policy{
	Name: "lru", Summary: "evicts the leaf block whose last request is oldest",
	New: func(c Config) Cache {
		return &lru{Config: c, users: stack.NewUsers(c.Log.Parents), held: make([]uint32, c.Log.Len())}
	},
}

// lru needs no list of blocks. Those whose last request is r are one stretch of r's path, and LRU evicts the
// stretches in the order of their requests, each from its end. So it holds all the stretches after some oldest one,
// and the start of that.
type lru struct {
	Config
	users stack.Users
	// held counts the cached blocks in each request's stretch, and used those of all.
	held []uint32
	used int
	// trimmed blocks have been evicted from the end of the oldest request's path.
	oldest, trimmed int
}

func (c *lru) Request(request int) (hits int) {
	block, depth := c.storedEnd(request)
	for s := range c.users.Replace(block, depth, request) {
		if s.Request < c.oldest {
			continue
		}
		if s.Request == c.oldest {
			s.To = min(s.To, c.storedDepth(c.oldest)-c.trimmed)
		}
		cached := max(0, s.To-s.After)
		c.held[s.Request] -= uint32(cached)
		hits += cached
	}
	c.held[request] = uint32(depth)
	c.used += depth - hits
	c.evict()
	return hits
}

// evict never reaches the newest request, which fits by itself.
func (c *lru) evict() {
	for c.used > c.Capacity {
		victims := min(int(c.held[c.oldest]), c.used-c.Capacity)
		c.held[c.oldest] -= uint32(victims)
		c.used -= victims
		c.trimmed += victims
		if c.held[c.oldest] == 0 {
			c.oldest++
			c.trimmed = 0
		}
	}
}
