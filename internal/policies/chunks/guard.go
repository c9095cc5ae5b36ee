package chunks

import (
	"math"

	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// The cache goes over to the other policy once that leads by a margin. The margin is marginStakes times what is
// usually at stake when the two differ, so that one lucky hit does not decide, and at most marginShare of the capacity.
const marginStakes, marginShare = 8, 0.25

// mostLead, in margins, bounds what a policy's past earns it, so that the cache leaves it soon when traffic changes.
const mostLead = 4

// stakeMemory is the number of differences over which the usual stake is taken.
const stakeMemory = 256

// The policies that a guard chooses between.
const (
	byLRU = iota
	byNetwork
	policies
)

// guard makes the cache follow LRU or the network, whichever has lately fetched less. Each of the two keeps
// counts of its own, as if it ran the cache. The cache starts with LRU, so the network costs nothing until it has
// proved itself. It holds what its leader holds, and until the room is needed, whatever else has come its way.
type guard struct {
	cache   Prefixes
	lru     Prefixes
	shadows [policies]*Prefixes
	// surplus lists the objects of which the cache holds more than each policy does, the longest so first.
	surplus [policies]ranked.Set
	leader  int
	// lead is how many chunks fewer the leader has fetched than the other.
	lead float64
	// These are running means of the differences between the two. Their ratio is the difference that a byte at
	// stake is usually part of.
	stakes, squaredStakes float64
}

func newGuard(network *Prefixes, changed func(Change)) *guard {
	g := &guard{}
	g.shadows = [policies]*Prefixes{byLRU: &g.lru, byNetwork: network}
	g.lru.Changed = g.noteChange
	g.cache.Changed = func(change Change) {
		g.noteChange(change)
		if changed != nil {
			changed(change)
		}
	}
	return g
}

func (g *guard) reset(capacity float64) {
	g.cache.Reset(capacity)
	g.lru.Reset(capacity)
	for policy := range policies {
		g.surplus[policy].Clear()
	}
	g.leader = byLRU
	g.lead = 0
	g.stakes = 0
	g.squaredStakes = 0
}

// noteChange must be told of every change in the cache and in the shadows.
func (g *guard) noteChange(change Change) {
	handle := change.Handle
	for policy, shadow := range g.shadows {
		surplus := &g.surplus[policy]
		if g.cache.Held(handle) <= shadow.Held(handle) {
			surplus.Remove(handle)
		} else if !surplus.Has(handle) {
			surplus.Add(handle)
		}
	}
}

func (g *guard) holds(handle Handle) bool { return g.cache.Held(handle) > 0 || g.lru.Held(handle) > 0 }

// request takes a request for an object's chunks from one on, before the network's shadow does.
func (g *guard) request(handle Handle, object Object, from int) {
	g.countSaving(g.missing(1-g.leader, handle, object, from) - g.missing(g.leader, handle, object, from))
	g.lru.SetExtent(handle, object.Extent)
	g.cache.SetExtent(handle, object.Extent)
	if g.lru.Held(handle) >= from {
		g.lru.admitWhole(handle, object)
	}
	if g.cache.Held(handle) >= from {
		g.cache.Overfill(handle, g.cache.Room(handle, object))
	}
}

// countSaving takes how much less the leader would fetch for a request than the other, which may be negative.
func (g *guard) countSaving(saved float64) {
	if saved == 0 {
		return
	}
	g.stakes += (math.Abs(saved) - g.stakes) / stakeMemory
	g.squaredStakes += (saved*saved - g.squaredStakes) / stakeMemory
	margin := min(marginStakes*g.squaredStakes/g.stakes, marginShare*g.cache.capacity)
	g.lead = min(g.lead+saved, mostLead*margin)
	if g.lead < -margin {
		g.leader = 1 - g.leader
		g.lead = 0
	}
}

// missing returns what a policy would have to fetch.
func (g *guard) missing(policy int, handle Handle, object Object, from int) float64 {
	present := max(from, g.shadows[policy].Held(handle))
	return max(0, roomOf(object.asked(), object.Extent)-roomOf(present, object.Extent))
}

func (g *guard) restore(handle Handle, object Object, held int) {
	g.lru.SetExtent(handle, object.Extent)
	g.lru.Admit(handle, min(held, g.lru.Room(handle, object)), TrailingChunks)
	g.cache.SetExtent(handle, object.Extent)
	g.cache.Overfill(handle, held)
}

// makeRoom drops what the leader does not hold, first of the requested object. Both shadows must fit.
func (g *guard) makeRoom(requested Handle) {
	surplus := &g.surplus[g.leader]
	for g.cache.Free() < 0 {
		victim := requested
		if !surplus.Has(victim) {
			victim = surplus.Order.Oldest()
		}
		needed := g.cache.Held(victim) - g.cache.excess(victim)
		g.cache.Truncate(victim, max(needed, g.shadows[g.leader].Held(victim)))
	}
}

// regain gives the chunks back in each shadow too, if it had lost the same and has the room.
func (g *guard) regain(handle Handle, chunks int, extent float64) {
	held := g.cache.Held(handle)
	needed := roomOf(held+chunks, extent) - roomOf(held, extent)
	for _, shadow := range g.shadows {
		if shadow.extentOf(handle) != extent {
			// It has a version that the cache never had, or no longer has.
			shadow.Truncate(handle, 0)
		}
		if shadow.Held(handle) == held && needed <= shadow.Free() {
			shadow.Regain(handle, chunks, extent)
		}
	}
	g.cache.Regain(handle, chunks, extent)
}
