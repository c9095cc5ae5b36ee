package slotcache

import (
	"context"
	"iter"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/flow"
	"github.com/cachegym/cachegym/internal/policies/misscost"
	"github.com/cachegym/cachegym/trace"
)

// sizedBoundBaseline is the bound wherever Belady's rule is none.
var sizedBoundBaseline = env.Baseline{
	Name:          "pfoo",
	Summary:       "misses that no policy can beat when sizes or costs matter: PFOO-L, tightened",
	Bound:         true,
	Deterministic: true,
	Unfit: func(e env.Env) string {
		r := replayOf(e)
		if r.inBytes || !r.cost.IsOne() {
			return ""
		}
		return "it is for a capacity in bytes, or misses that differ in cost"
	},
	Play: func(ctx context.Context, e env.Env, seed int64) error { return replayOf(e).playSizedBound(ctx, seed) },
}

// playSizedBound bounds the misses, the missed bytes and the missed cost, each by itself. No one policy need come
// near them all.
func (r *replay) playSizedBound(ctx context.Context, seed int64) error {
	err := r.beginWithoutAgent(seed)
	if err != nil {
		return err
	}
	b := &bound{replay: r}
	b.findGaps()
	r.now = len(r.ids)
	r.sumRequests()
	r.keptNoCache = true
	r.missed.count = r.read.count - int64(b.mostSaved(ctx, misscost.Cost{}))
	r.missed.bytes = r.read.bytes - int64(b.mostSaved(ctx, misscost.Bytes))
	if r.costs != nil {
		r.missed.cost = max(0, r.read.cost-b.mostSaved(ctx, misscost.Given(r.requests.Cost)))
	}
	if r.changes != nil {
		r.missed.count = max(r.missed.count, int64(b.missesOfAnyCapacity()))
	}
	return ctx.Err()
}

// mostSaved returns the most that any policy's hits can save of a cost.
func (b *bound) mostSaved(ctx context.Context, cost misscost.Cost) float64 {
	if ctx.Err() != nil {
		return 0
	}
	gaps := b.sizedGaps(cost)
	solved := flow.Problem{Requests: len(b.ids), Capacity: b.capacity, Gaps: gaps}.Solve()
	if b.sample != nil && cost.IsLike(b.cost) {
		b.tellMisses(solved, gaps)
	}
	return solved.Saved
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

// sizedGaps yields the gaps that end in a scored read. A hit leaves the stored size alone, so a gap gets the least
// room that its object has asked for since it was surely stored.
func (b *bound) sizedGaps(cost misscost.Cost) iter.Seq[flow.Gap] {
	return func(yield func(flow.Gap) bool) {
		least := make([]int64, b.requests.Objects())
		for end, id := range b.ids {
			if b.isAbsent(end) {
				continue
			}
			start := int(b.from[end])
			if start == none || b.outgrows(start) || b.outgrows(end) {
				least[id] = b.room(end)
				continue
			}
			gap := flow.Gap{Start: start, End: end, Room: least[id], Worth: cost.Of(end, b.requests.Size(end))}
			least[id] = min(least[id], b.room(end))
			if end >= b.scoredFrom && !yield(gap) {
				return
			}
		}
	}
}

// tellMisses shows roughly which objects the bound misses, from which the error of a sample is worked out.
func (b *bound) tellMisses(solved flow.Bound, gaps iter.Seq[flow.Gap]) {
	missed := slices.Repeat([]bool{true}, len(b.ids))
	for gap := range gaps {
		missed[gap.End] = !solved.Holds(gap)
	}
	for i := range missed {
		if missed[i] && b.requests.Operation(i) == trace.OpRead {
			b.countLostInSample(i)
		}
	}
}
