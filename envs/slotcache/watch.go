package slotcache

import (
	"math"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// watcher turns what becomes of single objects into transitions about candidates.
//
// The value of keeping an object is E[exp(-t/H)], where t is the time to its next
// request. Requests do not depend on the cache, so this can be observed whether
// or not the object is kept, and learning needs no exploration.
//
// Every watch runs its full span even if the request comes at once. Settling hits
// early while misses wait would bias what a learner sees.
type watcher struct {
	state *episode.State
	width int
	// describe writes the present features of a watched object.
	describe func(object uint32, features []float32)

	watches  []watch
	features []float32
	free     []uint32
	// lanes[i] holds the watches of the i-th span, in the order in which they end.
	lanes   []ranked.Queue[uint32]
	nextEnd int
	// waiting holds, for each object, the first of its watches that has seen no
	// request. Watch 0 is never used, and ends such a chain.
	waiting []uint32
	scratch []float32
}

type watch struct {
	object, nextWaiting uint32
	start, end, hit     int32
	horizon             float32
}

func newWatcher(state *episode.State, width, lanes int, describe func(uint32, []float32)) *watcher {
	return &watcher{state: state, width: width, describe: describe, lanes: make([]ranked.Queue[uint32], lanes), scratch: make([]float32, width)}
}

func (w *watcher) reset() {
	w.watches, w.features = append(w.watches[:0], watch{}), append(w.features[:0], w.scratch...)
	w.free, w.waiting, w.nextEnd = w.free[:0], w.waiting[:0], math.MaxInt
	for i := range w.lanes {
		w.lanes[i].Clear()
	}
}

// start watches an object for the next span requests.
func (w *watcher) start(object uint32, now, lane, span int, horizon float32) {
	if len(w.free) == 0 {
		w.free = append(w.free, uint32(len(w.watches)))
		w.watches, w.features = append(w.watches, watch{}), append(w.features, w.scratch...)
	}
	for int(object) >= len(w.waiting) {
		w.waiting = append(w.waiting, 0)
	}
	i, end := w.free[len(w.free)-1], min(now+span, math.MaxInt32)
	w.free = w.free[:len(w.free)-1]
	w.watches[i] = watch{object: object, nextWaiting: w.waiting[object], start: int32(now), end: int32(end), horizon: horizon}
	w.waiting[object] = i
	w.describe(object, w.featuresOf(i))
	*w.lanes[lane].Push() = i
	w.nextEnd = min(w.nextEnd, end)
}

func (w *watcher) featuresOf(i uint32) []float32 { return w.features[int(i)*w.width:][:w.width] }

// watching reports whether an object's features will be needed again.
func (w *watcher) watching(object uint32) bool {
	return int(object) < len(w.waiting) && w.waiting[object] != 0
}

// requested notes a request, which must come before settleDue for the same time.
func (w *watcher) requested(object uint32, now int) {
	if w.watching(object) {
		for i := w.waiting[object]; i != 0; i = w.watches[i].nextWaiting {
			w.watches[i].hit = int32(now)
		}
		w.waiting[object] = 0
	}
}

// settleDue settles the watches that have run their span.
func (w *watcher) settleDue(now int) {
	if now >= w.nextEnd {
		w.settleLanes(now)
	}
}

func (w *watcher) settleLanes(now int) {
	w.nextEnd = math.MaxInt
	for l := range w.lanes {
		lane := &w.lanes[l]
		for lane.Len() > 0 && int(w.watches[*lane.At(0)].end) <= now {
			w.settle(*lane.Pop(), now)
		}
		if lane.Len() > 0 {
			w.nextEnd = min(w.nextEnd, int(w.watches[*lane.At(0)].end))
		}
	}
}

func (w *watcher) settle(i uint32, now int) {
	watch := &w.watches[i]
	t := env.Transition{Agent: agentName, Observation: w.state.Keep(w.featuresOf(i)), Action: env.NoAction}
	if watch.hit != 0 {
		t.Reward = math.Exp(-float64(watch.hit-watch.start) / float64(watch.horizon))
	} else {
		link := &w.waiting[watch.object]
		for *link != i {
			link = &w.watches[*link].nextWaiting
		}
		*link = watch.nextWaiting
		w.describe(watch.object, w.scratch)
		t.Discount = math.Exp(-float64(now-int(watch.start)) / float64(watch.horizon))
		t.NextAgent, t.NextObservation = agentName, w.state.Keep(w.scratch)
	}
	w.state.Settle(t)
	w.free = append(w.free, i)
}
