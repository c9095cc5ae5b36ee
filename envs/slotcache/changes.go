package slotcache

import (
	"math"

	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/ranked"
	"github.com/cachegym/cachegym/trace"
)

// The metrics that count the misses of each cause.
const (
	expiredMisses = "expired_misses"
	deletedMisses = "deleted_misses"
)

// cause is why an object left the cache, if not by an eviction.
type cause uint8

const (
	noCause cause = iota
	expired
	deleted
	causes
)

// changesBytes is what changes may hold for each object.
const changesBytes = 32

// changes removes what is deleted or expires, in the same way for every policy. An object expires as soon as the
// log's time reaches its deadline, so it takes no room after that.
type changes struct {
	// clock is the latest time so far, since a log's times may fall a little.
	clock float64
	// deadlines holds those of the objects that were stored and have not expired. They may have been evicted.
	deadlines ranked.Heap
	// left holds why each object left the cache. misses counts the scored misses by that cause.
	left   []cause
	misses [causes]int64
}

// remover is a cache from which objects can be taken. Remove reports whether one was cached.
type remover interface{ Remove(id uint32) bool }

func (c *changes) reset(objects int) {
	c.clock = math.Inf(-1)
	c.deadlines.Clear()
	c.left = hugepage.Resized(c.left, objects)
	c.misses = [causes]int64{}
}

// mayOutgrow reports that an object could be cached when a request for it is larger than the whole cache.
func (r *replay) mayOutgrow() bool {
	if !r.inBytes {
		return false
	}
	sizes := workload.ResizingOf(r.source.file)
	return sizes.Objects > 0 && sizes.Largest > r.capacity
}

// outgrows reports that request i is larger than the cache. No stored copy can answer it, so any is removed.
func (r *replay) outgrows(i int) bool { return r.room(i) > r.capacity }

// overwrites reports that request i stores its object even if that is cached.
func (r *replay) overwrites(i int) bool {
	return r.requests.Operation(i) == trace.OpWrite || r.isMarked(i, requests.Rewrites)
}

// isAbsent reports a read of something that does not exist, or that the server does not take. It misses under any
// policy, and stores nothing.
func (r *replay) isAbsent(i int) bool {
	return r.isMarked(i, requests.Absent) || r.requests.Operation(i) == trace.OpRead && r.isUnstorable(i)
}

// applyRemovals removes what has expired before request i, and returns its operation. A delete needs nothing more.
// Nor do an absent read, which is scored here, and a write that the server refuses. They are returned as deletes.
func (r *replay) applyRemovals(i int, cache remover) trace.Operation {
	c := r.changes
	c.clock = max(c.clock, r.requests.Time(i))
	for c.deadlines.Len() > 0 {
		id, deadline := c.deadlines.Min()
		if !ops.HasPassed(deadline, c.clock) {
			break
		}
		c.remove(id, expired, cache)
	}
	if r.isAbsent(i) {
		r.countMissWithCause(i)
		r.countUnstored(i)
		return trace.OpDelete
	}
	operation := r.requests.Operation(i)
	switch {
	case operation == trace.OpDelete:
		c.remove(r.ids[i], deleted, cache)
	case operation == trace.OpWrite && r.isUnstorable(i):
		c.remove(r.ids[i], noCause, cache)
		return trace.OpDelete
	}
	return operation
}

func (c *changes) remove(id uint32, why cause, cache remover) {
	if c.deadlines.Has(id) {
		c.deadlines.Remove(id)
	}
	if cache.Remove(id) {
		c.left[id] = why
	}
}

// score takes the outcome of request i, which is a read or a write.
func (r *replay) score(i int, hit bool) {
	c := r.changes
	switch {
	case !hit && c == nil:
		r.countMiss(i)
	case !hit && r.requests.Operation(i) == trace.OpRead:
		r.countMissWithCause(i)
	case c != nil && r.overwrites(i):
		r.countWrite(i)
	default:
		return
	}
	if r.outgrows(i) {
		r.countUnstored(i)
	}
	if c == nil {
		return
	}
	id := r.ids[i]
	c.left[id] = noCause
	if r.requests.HasTTLs() {
		c.deadlines.Set(id, c.clock+r.requests.TTL(i))
	}
}

func (r *replay) countMissWithCause(i int) {
	r.countMiss(i)
	if c := r.changes; i >= r.scoredFrom {
		c.misses[c.left[r.ids[i]]]++
	}
}

// causeColumns names the causes that the trace can have.
func (r *replay) causeColumns() []string {
	var columns []string
	if r.changes != nil && r.source.file.HasTTLs() {
		columns = append(columns, expiredMisses)
	}
	if r.changes != nil && r.source.file.HasOperations() {
		columns = append(columns, deletedMisses)
	}
	return columns
}

func (r *replay) addCauses(metrics map[string]float64) {
	counts := map[string]int64{expiredMisses: r.changes.misses[expired], deletedMisses: r.changes.misses[deleted]}
	for _, name := range r.causeColumns() {
		metrics[name] = float64(counts[name])
	}
}
