package slotcache

import (
	"context"
	"iter"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/flow"
	"github.com/cachegym/cachegym/trace"
)

// sizedBoundBaseline is the bound wherever Belady's rule is none.
var sizedBoundBaseline = env.Baseline{
	Name:          "pfoo",
	Summary:       "misses that no policy can beat when sizes matter: PFOO-L, tightened",
	Bound:         true,
	Deterministic: true,
	Unfit: func(e env.Env) string {
		r := replayOf(e)
		if r.inBytes || !r.cost.IsOne() {
			return ""
		}
		return "it is for capacities or objectives in bytes"
	},
	Play: func(ctx context.Context, e env.Env, seed int64) error { return replayOf(e).playSizedBound(ctx, seed) },
}

// playSizedBound bounds the misses and the missed bytes, each by itself. No one policy need come near both.
func (r *replay) playSizedBound(ctx context.Context, seed int64) error {
	err := r.beginWithoutAgent(seed)
	if err != nil {
		return err
	}
	b := &bound{replay: r}
	b.findGaps()
	r.now = len(r.ids)
	r.sumRequests()
	hits := b.problem(countOnce).Solve()
	if ctx.Err() != nil {
		return ctx.Err()
	}
	hitBytes := b.problem(r.requests.Size).Solve()

	switch {
	case r.sample == nil:
	case r.cost.IsBytes():
		b.tellMisses(hitBytes, r.requests.Size)
	default:
		b.tellMisses(hits, countOnce)
	}
	r.misses = r.reads - hits.Saved
	r.missedBytes = r.bytes - hitBytes.Saved
	if r.changes != nil {
		r.misses = max(r.misses, int64(b.missesOfAnyCapacity()))
		r.changes.unknown = true
	}
	return ctx.Err()
}

// missesOfAnyCapacity counts those that expiry forces too. A window that opens in the warm-up may have its miss there.
func (b *bound) missesOfAnyCapacity() int {
	missed := b.withEveryWindowFree()
	for _, end := range b.window[:b.scoredFrom] {
		if end != none {
			missed[end] = false
		}
	}
	return b.count(missed)
}

func countOnce(int) int64 { return 1 }

func (b *bound) problem(worth func(request int) int64) flow.Problem {
	return flow.Problem{Requests: len(b.ids), Capacity: b.capacity, Gaps: b.sizedGaps(worth)}
}

// sizedGaps yields the gaps that end in a scored read. A hit leaves the stored size alone, so a gap gets the least
// room that its object has asked for since it was surely stored.
func (b *bound) sizedGaps(worth func(request int) int64) iter.Seq[flow.Gap] {
	return func(yield func(flow.Gap) bool) {
		least := make([]int64, b.requests.Objects())
		for end, id := range b.ids {
			start := int(b.from[end])
			if start == none || b.outgrows(start) || b.outgrows(end) {
				least[id] = b.room(end)
				continue
			}
			gap := flow.Gap{Start: start, End: end, Room: least[id], Worth: worth(end)}
			least[id] = min(least[id], b.room(end))
			if end >= b.scoredFrom && !yield(gap) {
				return
			}
		}
	}
}

// tellMisses shows roughly which objects the bound misses, from which the error of a sample is worked out.
func (b *bound) tellMisses(solved flow.Bound, worth func(request int) int64) {
	missed := slices.Repeat([]bool{true}, len(b.ids))
	for gap := range b.sizedGaps(worth) {
		missed[gap.End] = !solved.Holds(gap)
	}
	for i := range missed {
		if missed[i] && b.requests.Operation(i) == trace.OpRead {
			b.countMiss(i)
		}
	}
}
