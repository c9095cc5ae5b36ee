package slotcache

import (
	"context"
	"math"
	"slices"

	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/policies/evict"
	"github.com/cachegym/cachegym/trace"
)

// bound finds a count of misses that no policy can beat on a trace with writes, deletes or expiry.
//
// A read can hit only if its object was held over the gap since its last read or write. Belady's rule holds the
// most such gaps, and an object whose next request is a write or a delete has none. Without expiry that is exact.
//
// With expiry, a policy's own misses set its deadlines, and no greedy rule is best. The bound is then a relaxation,
// which rests on two facts. A read must miss if every store that could have served it has expired. And in a window
// of one object's reads that outlasts every store before it, at least one must miss. So a window may be charged one
// miss, and its other reads be hits that take no room. Any choice of such free windows gives a bound. We free those
// in which Belady's rule has no miss, a few times over, and keep the highest count.
type bound struct {
	*replay
	// from holds, for each read that can hit, the request that its gap starts at. Other requests have none.
	from []int32
	// window holds the request that ends the window of each read, or none.
	window []int32
	// free marks the ends of the windows that are charged one miss.
	free []bool
}

const (
	none = -1
	// boundPasses of Belady's rule are made at most. Each frees room, and later ones find little more.
	boundPasses = 4
)

// playBound scores the bound's misses.
func (r *replay) playBound(ctx context.Context) error {
	b := &bound{replay: r, free: make([]bool, len(r.ids))}
	b.findGaps()
	best := b.withEveryWindowFree()
	for range boundPasses {
		missed := b.pass(ctx)
		if b.count(missed) >= b.count(best) {
			best = missed
		}
		if !b.freeWindowsWithoutMiss(missed) {
			break
		}
	}
	for i, missed := range best {
		if missed {
			r.countMiss(i)
		}
	}
	r.now = len(r.ids)
	r.keptNoCache = true
	return ctx.Err()
}

func (b *bound) count(missed []bool) (misses int) {
	for _, m := range missed[b.scoredFrom:] {
		if m {
			misses++
		}
	}
	return misses
}

func (b *bound) findGaps() {
	type object struct {
		last int32
		// latest is the latest deadline that any policy can have for it, and windowEnd what that was when its
		// present window began.
		latest, windowEnd float64
	}
	objects := slices.Repeat([]object{{last: none}}, b.requests.Objects())
	b.from = slices.Repeat([]int32{none}, len(b.ids))
	b.window = slices.Repeat([]int32{none}, len(b.ids))
	clock := math.Inf(-1)
	for i, id := range b.ids {
		o := &objects[id]
		clock = max(clock, b.requests.Time(i))
		deadline := clock + b.requests.TTL(i)
		switch operation := b.requests.Operation(i); {
		case b.isAbsent(i):
			continue
		case operation == trace.OpDelete:
			o.last = none
			continue
		case operation == trace.OpWrite || o.last == none || ops.HasPassed(o.latest, clock):
			o.latest = deadline
			o.windowEnd = deadline
		default:
			b.from[i] = o.last
			o.latest = max(o.latest, deadline)
			if ops.HasPassed(o.windowEnd, clock) {
				b.closeWindow(int32(i))
				o.windowEnd = o.latest
			}
		}
		if b.overwrites(i) {
			o.latest = deadline
			o.windowEnd = deadline
		}
		o.last = int32(i)
	}
}

// closeWindow gives a window the reads since the last one, or since its object was surely stored.
func (b *bound) closeWindow(end int32) {
	for i := end; b.from[i] != none && b.window[i] == none; i = b.from[i] {
		b.window[i] = end
	}
}

// mustMiss reports a read that has no gap to hold.
func (b *bound) mustMiss(i int) bool {
	return b.from[i] == none && b.requests.Operation(i) == trace.OpRead
}

// withEveryWindowFree returns the misses that even an infinite cache has.
func (b *bound) withEveryWindowFree() []bool {
	missed := make([]bool, len(b.ids))
	for i := range missed {
		missed[i] = b.mustMiss(i) || b.window[i] == int32(i)
	}
	return missed
}

func (b *bound) isFree(i int) bool { return b.window[i] != none && b.free[b.window[i]] }

// takesSlot reports the requests that Belady's rule is shown.
func (b *bound) takesSlot(i int) bool {
	return b.requests.Operation(i) != trace.OpDelete && !b.isAbsent(i)
}

// future tells Belady's rule when each request that it is shown will next be of use.
type future []uint32

func (f future) NextRequests() []uint32 { return f }

// pass plays Belady's rule on the gaps outside the free windows, and returns which reads miss.
func (b *bound) pass(ctx context.Context) []bool {
	next := slices.Repeat(future{math.MaxUint32}, len(b.ids))
	for i, from := range b.from {
		if from != none && !b.isFree(i) {
			next[from] = uint32(i)
		}
	}
	shown := next[:0]
	for i := range next {
		if b.takesSlot(i) {
			shown = append(shown, next[i])
		}
	}
	cache := evict.NewBelady(evict.Config{Capacity: b.capacity, Future: shown, Bypass: b.bypass})
	missed := make([]bool, len(b.ids))
	for i, id := range b.ids {
		if i%requestsPerCheck == 0 && ctx.Err() != nil {
			break
		}
		if !b.takesSlot(i) {
			missed[i] = b.isAbsent(i)
			continue
		}
		held := cache.Request(id, 1)
		if b.isFree(i) {
			missed[i] = b.window[i] == int32(i)
		} else {
			missed[i] = b.mustMiss(i) || b.from[i] != none && !held
		}
	}
	return missed
}

// freeWindowsWithoutMiss reports whether there was any.
func (b *bound) freeWindowsWithoutMiss(missed []bool) (found bool) {
	hasMiss := make([]bool, len(b.ids))
	for i, end := range b.window {
		if end != none && missed[i] {
			hasMiss[end] = true
		}
	}
	for i, end := range b.window {
		if end == int32(i) && !hasMiss[i] {
			b.free[i] = true
			found = true
		}
	}
	return found
}
