package icn

import "github.com/cachegym/cachegym/env"

// emitHop emits a hop's transition at once. What follows is the neighbour's view, so that
// Q-learning on these transitions is Q-routing.
func (e *icn) emitHop(before []float32, choice int, cost float32) {
	t := env.Transition{Agent: routeAgent, Observation: before, Action: choice, Reward: -float64(cost)}
	if e.searching {
		t.Discount = 1
		t.NextAgent = routeAgent
		t.NextObservation = e.routeView()
		t.NextMask = e.KeepMask(e.mask)
	}
	e.EmitTransition(t)
}

// watch follows one candidate of a cache decision.
type watch struct {
	features     [candidateWidth]float32
	router       int
	entry, count uint32
	end          int
}

const (
	// watchSpan is how long a watch lasts, in requests for each router.
	watchSpan = 100
	// maxSaving bounds a candidate's reward.
	maxSaving = 128
)

// watchDecision follows a candidate of the cache decision at hand, which drops the one in a place.
func (e *icn) watchDecision(place int) {
	switch e.features {
	case compactSet:
		e.watchMiss(place)
	case evidenceSet:
		e.watchDrop(place)
	default:
		e.watchOne()
	}
}

// entryIn returns the entry of the candidate in a place, at the router that is deciding.
func (e *icn) entryIn(place int) uint32 {
	r, s := e.here()
	if place < e.capacity {
		return r.slots[place].entry
	}
	return s.entry
}

// watchOne draws a candidate of the decision at hand. Visits are counted whether or
// not an item is kept, so dropped candidates can be watched too.
func (e *icn) watchOne() {
	r, s := e.here()
	candidate := e.Rand.IntN(e.capacity + 1)
	at := e.entryIn(candidate)
	*e.watches.Push() = watch{
		features: [candidateWidth]float32(e.Result.Vector[candidate*candidateWidth:]),
		router:   int(s.router), entry: at, count: r.entries[at].count, end: e.now + watchSpan*len(e.routers),
	}
}

// emitWatches pays each candidate the cost that keeping it would have saved: its
// visits times its replacement cost, for each request of one router.
func (e *icn) emitWatches() {
	for e.watches.Len() > 0 && e.watches.At(0).end <= e.now {
		w := e.watches.Pop()
		visits := e.routers[w.router].entries[w.entry].count - w.count
		saved := min(float64(visits)*float64(w.features[replacementFeature])/watchSpan, maxSaving)
		e.EmitTransition(
			env.Transition{Agent: cacheAgent, Observation: e.Keep(w.features[:]), Action: env.NoAction, Reward: saved},
		)
	}
}

// drop follows a candidate that was dropped, under features=evidence.
type drop struct {
	features [evidenceWidth]float32
	router   int
	entry    uint32
	before   itemStats
	end      int
}

// watchDrop starts to measure what the misses of a dropped candidate cost.
func (e *icn) watchDrop(place int) {
	_, s := e.here()
	entry := e.entryIn(place)
	*e.drops.Push() = drop{
		features: [evidenceWidth]float32(e.Result.Vector[place*evidenceWidth:]),
		router:   int(s.router),
		entry:    entry,
		before:   *e.stats[s.router].item(entry),
		end:      e.now + watchSpan*len(e.routers),
	}
}

// emitDrops pays each dropped candidate what keeping it would have saved on a visit: the mean
// cost of its fetches since, as a share of the maximum miss cost. One with no fetch shows nothing.
func (e *icn) emitDrops() {
	for e.drops.Len() > 0 && e.drops.At(0).end <= e.now {
		d := e.drops.Pop()
		after := e.stats[d.router].item(d.entry)
		fetches := after.fetches - d.before.fetches
		if fetches == 0 {
			continue
		}
		e.EmitTransition(env.Transition{
			Agent:       cacheAgent,
			Observation: e.Keep(d.features[:]),
			Action:      env.NoAction,
			Reward:      min(1, (after.spent-d.before.spent)/float64(fetches)),
		})
	}
}
