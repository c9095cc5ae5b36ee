package prefixtree

import (
	"iter"

	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/policies/stack"
)

// Future tells, for one request after another, when each of its blocks is next wanted.
type Future struct {
	// uses holds the stretches of the paths that are still to come, such that the last is the start of the next
	// path. There are few to a request, however long it is.
	uses []nextUse `snapshot:"shared"`
}

// nextUse says which request is the next to want a stretch of a path, if any is. The stretch ends at a depth.
type nextUse struct{ request, to int32 }

// NewFuture goes through a log, for a cache that keeps at most so many blocks of a path.
func NewFuture(log *prompts.Log, capacity int) Future {
	c := Config{Log: log, Capacity: capacity}
	var uses []nextUse
	users := stack.NewUsers(log.Parents)
	for request := log.Len() - 1; request >= 0; request-- {
		block, depth := c.storedEnd(request)
		for s := range users.Replace(block, depth, request) {
			uses = append(uses, nextUse{request: int32(s.Request), to: int32(s.To)})
		}
	}
	return Future{uses}
}

// Advance cuts the next request's path into stretches, each with the request that is the next to want it, or
// stack.NoRequest. All must be taken.
func (f *Future) Advance(path []uint32) iter.Seq2[[]uint32, int] {
	return func(yield func([]uint32, int) bool) {
		for start := 0; start < len(path); {
			use := f.uses[len(f.uses)-1]
			f.uses = f.uses[:len(f.uses)-1]
			if !yield(path[start:use.to], int(use.request)) {
				return
			}
			start = int(use.to)
		}
	}
}
