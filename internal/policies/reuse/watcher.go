package reuse

import (
	"math"
	"math/bits"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// Sample is what became of one watched object. The value of Features is to be moved
// towards Reward + Discount · the value of Later. The slices are valid only during the
// call that delivers them, unless Config.HoldsSamples is set.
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

const (
	// maxLanes is fixed so that finishDue needs no loops over them.
	maxLanes = 4
	// never is the end of a lane without watches.
	never = math.MaxInt64
)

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
	// holds reports that the rows of delivered samples are not free until a release.
	// They are at the end of free, and held counts them.
	holds bool
	held  int
	// Each lane holds watches of one span, which therefore end in the order that they began.
	lanes [maxLanes]ranked.Queue[uint32]
	// firstEnds holds the end of each lane's first watch, or never. nextEnd is the earliest of them.
	firstEnds [maxLanes]int64
	nextEnd   int64
	// pending holds, for each object, the first in the chain of its watches that have seen no request.
	pending []uint32
	// needed holds the objects whose chain is not empty.
	needed  ranked.Bitset
	scratch []float32

	discounts discountCache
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
// writes an object's width features as they are now, and deliver receives each sample. There are at most four lanes.
func NewWatcher(width, lanes int, describe func(object uint32, features []float32), deliver func(Sample)) *Watcher {
	if lanes > maxLanes {
		panic("reuse: a watcher has too many lanes")
	}
	w := &Watcher{
		width:    width,
		describe: describe,
		deliver:  deliver,
		scratch:  make([]float32, width),
	}
	w.Reset()
	return w
}

// Reset drops every watch.
func (w *Watcher) Reset() {
	inUse := w.held > 0
	w.pending = w.pending[:0]
	clear(w.needed)
	w.nextEnd = never
	for i := range w.lanes {
		for lane := &w.lanes[i]; lane.Len() > 0; {
			w.retire(*lane.Pop())
		}
		w.firstEnds[i] = never
	}
	if inUse {
		// Samples still point into the rows.
		return
	}
	w.watches = w.watches[:0]
	w.features = w.features[:0]
	w.free = w.free[:0]
	w.held = 0
	w.allocate() // This takes the index noWatch.
}

// allocate returns the index of a watch that is not in use.
func (w *Watcher) allocate() uint32 {
	if len(w.free) == w.held {
		w.watches = append(w.watches, watch{})
		w.features = append(w.features, w.scratch...)
		return uint32(len(w.watches) - 1)
	}
	last := len(w.free) - 1
	index := w.free[last-w.held]
	w.free[last-w.held] = w.free[last]
	w.free = w.free[:last]
	return index
}

func (w *Watcher) featuresOf(index uint32) []float32 {
	start := int(index) * w.width
	return w.features[start : start+w.width : start+w.width]
}

// Start watches an object for the next span requests. The horizon is in requests too.
func (w *Watcher) Start(object uint32, lane int, now, span int64, horizon float32) {
	if int(object) >= len(w.pending) {
		w.pending = hugepage.Extended(w.pending, int(object)+1)
	}
	index := w.allocate()
	end := now + span
	// A struct literal would be copied, which is slow so soon after its fields were written.
	started := &w.watches[index]
	started.start, started.end = now, end
	started.requestedAt = 0
	started.horizon = horizon
	started.object = object
	started.nextPending = w.pending[object]
	w.pending[object] = index
	w.needed.Add(object)
	w.describe(object, w.featuresOf(index))
	if w.lanes[lane].Len() == 0 {
		w.firstEnds[lane] = end
		w.nextEnd = min(w.nextEnd, end)
	}
	*w.lanes[lane].Push() = index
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

// finishDue first gathers the lanes that are due as bits, since a branch on each would often be mispredicted.
func (w *Watcher) finishDue(now int64) {
	ends := &w.firstEnds
	isDue := func(lane int) uint64 { return uint64(ends[lane]-now-1) >> 63 << lane }
	for due := isDue(0) | isDue(1) | isDue(2) | isDue(3); due != 0; {
		lane := uint(bits.TrailingZeros64(due)) % maxLanes
		queue := &w.lanes[lane]
		index := *queue.Pop()
		ends[lane] = never
		if queue.Len() > 0 {
			ends[lane] = w.watches[*queue.At(0)].end
		}
		if ends[lane] > now {
			due &= due - 1
		}
		w.finish(index, now)
	}
	w.nextEnd = min(ends[0], ends[1], ends[2], ends[3])
}

func (w *Watcher) finish(index uint32, now int64) {
	done := &w.watches[index]
	if done.requestedAt != 0 {
		reward := w.discounts.after(done.requestedAt-done.start, done.horizon)
		w.deliver(Sample{Features: w.featuresOf(index), Reward: reward})
	} else {
		discount := w.discounts.after(now-done.start, done.horizon)
		w.unchain(index)
		later := w.rowForLater()
		w.describe(done.object, later)
		w.deliver(Sample{Features: w.featuresOf(index), Discount: discount, Later: later})
	}
	w.retire(index)
}

// retire frees an index, at once or at the next release.
func (w *Watcher) retire(index uint32) {
	w.free = append(w.free, index)
	if w.holds {
		w.held++
	}
}

// rowForLater returns room for the features at the end of a watch.
func (w *Watcher) rowForLater() []float32 {
	if !w.holds {
		return w.scratch
	}
	index := w.allocate()
	w.retire(index)
	return w.featuresOf(index)
}

// release frees the rows of the samples that have been delivered.
func (w *Watcher) release() { w.held = 0 }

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
