// Package blended describes objects by the features of the chunk cache's candidates. Its best guide to an object's
// popularity is a blend of several counts, which is fitted to the requests.
//
// One unit is as many requests as the cache could hold objects of the mean length, so one network serves every
// capacity and every size of chunk.
package blended

import (
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/reuse/hazard"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

const (
	// leastUnit keeps the horizons longer than a request, in a cache of very few objects.
	leastUnit = 8
	// The mean length is that of the last meanUnits units, but of at least leastMeanRequests
	// requests, since one long object should not move every age.
	meanUnits, leastMeanRequests = 32, 4096
	// The short and the long running means of the traffic are over this many requests.
	shortRun, longRun = 8, 128
)

// History remembers the requests for objects that are known by small integers. Call Reset first.
type History struct {
	// clock has its unit from the capacity and the mean length, which are in chunks.
	clock      *traffic.Traffic
	capacity   int64
	meanChunks float64
	// logElapsed is the logarithm of the units so far. All logarithms here are to base 2.
	logElapsed float32

	records  []record
	stream   stream
	blend    blend
	timeline timeline
	// replayed is the time of the previous request for the last object that came back
	// after more than a unit. A loop over old objects moves it steadily forward.
	replayed int64
}

// record is what is remembered about one object.
type record struct {
	first, last int64
	// logGaps holds the times between its last requests, the latest first.
	logGaps [3]float32
	// counts are as its last request left them, and logCounts are the same as features.
	counts, logCounts counts
	// logSize compares its length with the mean.
	logSize float32
	// stream is as its last request left it.
	stream  stream
	classes classes
}

func (r *record) requests() float32 { return r.counts[lifetime] }

// stream holds running means over all requests.
type stream struct {
	// The novelties are shares of requests for unknown objects.
	noveltyShort, noveltyLong float32
	// gap is the mean of the feature gap1 over known objects.
	gap float32
}

// New returns a history that reads its time from a clock, and sets its unit.
func New(clock *traffic.Traffic) *History {
	return &History{clock: clock, timeline: timeline{census: census{table: hazard.NewTable(hazardShape)}}}
}

// Reset forgets every request. The capacity is in chunks.
func (h *History) Reset(capacity int64) {
	h.capacity = capacity
	h.meanChunks = 0
	h.clock.Unit = traffic.NewUnit(leastUnit)
	h.records = h.records[:0]
	h.stream = stream{}
	h.blend = newBlend()
	h.timeline.reset()
	h.replayed = 0
}

// Resize sets a new capacity. The unit follows at the next request.
func (h *History) Resize(capacity int64) { h.capacity = capacity }

// Create starts the record of a new object.
func (h *History) Create(object uint32, _ uint64) {
	h.records = hugepage.Extended(h.records, int(object)+1)
	h.records[object] = record{}
}

// InShadow reports false, as no LRU is simulated.
func (h *History) InShadow(uint32) bool { return false }

// SetSize does nothing, as each request brings the object's length.
func (h *History) SetSize(uint32, float32) {}

// Request notes that an object of some chunks is requested now. It reports false, as InShadow does.
func (h *History) Request(object uint32, chunks int64) bool {
	h.measureUnit(chunks)
	r := &h.records[object]
	novelty := float32(1)
	if r.requests() == 0 {
		r.first = h.clock.Now
	} else {
		novelty = 0
		h.noteReturn(r)
	}
	h.stream.noveltyShort += (novelty - h.stream.noveltyShort) / float32(min(h.clock.Now, shortRun))
	h.stream.noveltyLong += (novelty - h.stream.noveltyLong) / float32(min(h.clock.Now, longRun))

	r.last = h.clock.Now
	for i := range r.counts {
		r.counts[i]++
		r.logCounts[i] = traffic.ScaledLog(r.counts[i])
	}
	h.blend.scale(h.clock.Now, h.clock.Unit.Requests)
	r.logSize = fastmath.Log2(float32(float64(chunks) / h.meanChunks))
	r.stream = h.stream
	r.classes = h.classify(r, chunks)
	h.timeline.push(object, r.classes, h.clock.Unit.Requests)
	return false
}

func (h *History) measureUnit(chunks int64) {
	span := min(float64(h.clock.Now), max(leastMeanRequests, meanUnits*float64(h.clock.Unit.Requests)))
	fitting := max(1, min(chunks, h.capacity))
	h.meanChunks += (float64(fitting) - h.meanChunks) / span
	h.clock.Unit = traffic.NewUnit(float32(max(leastUnit, float64(h.capacity)/h.meanChunks)))
	h.logElapsed = h.clock.LogUnits(float32(h.clock.Now))
}

// noteReturn ends the wait of a known object.
func (h *History) noteReturn(r *record) {
	gap := float32(h.clock.Now - r.last)
	copy(r.logGaps[1:], r.logGaps[:])
	r.logGaps[0] = fastmath.Log2(gap)
	units := gap / h.clock.Unit.Requests
	r.counts = r.counts.after(units)
	h.blend.learn(&r.counts, h.clock.Unit.Requests)
	h.stream.gap += (traffic.Scaled(r.logGaps[0]-h.clock.Unit.Log) - h.stream.gap) / shortRun
	if units > 1 {
		h.replayed = r.last
	}
	h.timeline.end(r.last, returned)
}

// Forget ends a record.
func (h *History) Forget(object uint32) { h.timeline.end(h.records[object].last, forgotten) }

// Waiting returns the object whose last request was some requests ago, and whether there is one.
func (h *History) Waiting(age int64) (uint32, bool) {
	e := h.timeline.at(h.clock.Now - age)
	if e == nil || e.fate != waiting {
		return 0, false
	}
	return e.object, true
}
