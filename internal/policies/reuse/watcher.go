package reuse

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// Sample is what became of one watched object. The value of Features is to be moved
// towards Reward + Discount · the value of Later. The slices are valid only during the
// call that delivers them.
type Sample struct {
	Features []float32
	// Reward is exp(−t/H) if the object was requested after t, and otherwise 0.
	Reward float64
	// Discount is exp(−span/H) if the object was not requested, and otherwise 0.
	Discount float64
	// Later holds the features at the end of the span. It is nil if the object was requested.
	Later []float32
}

// noWatch ends a chain of watches. The watch at this index is never used.
const noWatch = 0

// Watcher follows single objects for a while, and turns what it sees into samples.
//
// Every watch runs its full span, even if the request comes at once. Delivering hits early
// while misses wait would bias what a learner sees.
type Watcher struct {
	width    int
	describe func(object uint32, features []float32)
	deliver  func(Sample)

	watches []watch
	// features holds each watch's features at its start, one row after another.
	features []float32
	free     []uint32
	// Each lane holds watches of one span, which therefore end in the order that they began.
	lanes   []ranked.Queue[uint32]
	nextEnd int64
	// pending holds, for each object, the first in the chain of its watches that have seen no request.
	pending []uint32
	// needed holds the objects whose chain is not empty.
	needed  ranked.Bitset
	scratch []float32
}

type watch struct {
	start, end int64
	// requestedAt is 0 until the object is requested.
	requestedAt int64
	horizon     float32
	object      uint32
	nextPending uint32
}

// NewWatcher returns a watcher of objects that are known by small integers. describe
// writes an object's width features as they are now, and deliver receives each sample.
func NewWatcher(width, lanes int, describe func(object uint32, features []float32), deliver func(Sample)) *Watcher {
	w := &Watcher{
		width:    width,
		describe: describe,
		deliver:  deliver,
		lanes:    make([]ranked.Queue[uint32], lanes),
		scratch:  make([]float32, width),
	}
	w.Reset()
	return w
}

// Reset drops every watch.
func (w *Watcher) Reset() {
	w.watches = w.watches[:0]
	w.features = w.features[:0]
	w.free = w.free[:0]
	w.pending = w.pending[:0]
	clear(w.needed)
	w.nextEnd = math.MaxInt64
	for i := range w.lanes {
		w.lanes[i].Clear()
	}
	w.allocate() // This takes the index noWatch.
}

// allocate returns the index of a watch that is not in use.
func (w *Watcher) allocate() uint32 {
	if len(w.free) == 0 {
		w.watches = append(w.watches, watch{})
		w.features = append(w.features, w.scratch...)
		return uint32(len(w.watches) - 1)
	}
	index := w.free[len(w.free)-1]
	w.free = w.free[:len(w.free)-1]
	return index
}

func (w *Watcher) featuresOf(index uint32) []float32 {
	return w.features[int(index)*w.width:][:w.width]
}

// Start watches an object for the next span requests. The horizon is in requests too.
func (w *Watcher) Start(object uint32, lane int, now, span int64, horizon float32) {
	w.pending = hugepage.Extended(w.pending, int(object)+1)
	index := w.allocate()
	end := now + span
	w.watches[index] = watch{start: now, end: end, horizon: horizon, object: object, nextPending: w.pending[object]}
	w.pending[object] = index
	w.needed.Add(object)
	w.describe(object, w.featuresOf(index))
	*w.lanes[lane].Push() = index
	w.nextEnd = min(w.nextEnd, end)
}

// needs reports whether an object's features may be asked for again.
func (w *Watcher) needs(object uint32) bool { return w.needed.Has(object) }

// Request notes the request at the time now, and delivers the watches that end with it.
func (w *Watcher) Request(object uint32, now int64) {
	if w.needs(object) {
		w.resolve(object, now)
	}
	if now >= w.nextEnd {
		w.finishDue(now)
	}
}

// Invalidate notes that an object was overwritten, deleted or expired. Its watches earn nothing, now or later.
func (w *Watcher) Invalidate(object uint32) {
	if w.needs(object) {
		w.resolve(object, voided)
	}
}

// voided is a request so late that it is worth exactly 0.
const voided = math.MaxInt64

// resolve gives the pending watches of an object their outcome.
func (w *Watcher) resolve(object uint32, requestedAt int64) {
	for index := w.pending[object]; index != noWatch; index = w.watches[index].nextPending {
		w.watches[index].requestedAt = requestedAt
	}
	w.pending[object] = noWatch
	w.needed.Remove(object)
}

func (w *Watcher) finishDue(now int64) {
	w.nextEnd = math.MaxInt64
	for i := range w.lanes {
		lane := &w.lanes[i]
		for lane.Len() > 0 {
			end := w.watches[*lane.At(0)].end
			if end > now {
				w.nextEnd = min(w.nextEnd, end)
				break
			}
			w.finish(*lane.Pop(), now)
		}
	}
}

func (w *Watcher) finish(index uint32, now int64) {
	done := &w.watches[index]
	sample := Sample{Features: w.featuresOf(index)}
	if done.requestedAt != 0 {
		sample.Reward = done.discountAt(done.requestedAt)
	} else {
		w.unchain(index)
		w.describe(done.object, w.scratch)
		sample.Discount = done.discountAt(now)
		sample.Later = w.scratch
	}
	w.deliver(sample)
	w.free = append(w.free, index)
}

func (w *watch) discountAt(time int64) float64 {
	return math.Exp(-float64(time-w.start) / float64(w.horizon))
}

// unchain takes a watch out of its object's pending ones.
func (w *Watcher) unchain(index uint32) {
	object := w.watches[index].object
	link := &w.pending[object]
	for *link != index {
		link = &w.watches[*link].nextPending
	}
	*link = w.watches[index].nextPending
	if w.pending[object] == noWatch {
		w.needed.Remove(object)
	}
}
