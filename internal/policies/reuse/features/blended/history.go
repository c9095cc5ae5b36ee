// Package blended describes an object's past requests, so that a network can tell how
// soon the next will come. It does not know what is cached.
//
// Times are in units. One unit is as many requests as the cache could hold objects of the
// mean length, so one network serves every capacity and every size of chunk.
package blended

import (
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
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
	capacity int
	// now is the time of the last request. The first is at time 1.
	now        int64
	meanChunks float64
	// unit is in requests. All logarithms here are to base 2.
	unit, logUnit float32
	// logElapsed is that of the units so far.
	logElapsed float32

	records  []record
	stream   stream
	blend    blend
	timeline timeline
	// replayed is the time of the previous request for the last object that came back
	// after more than a unit. A loop over old objects moves it steadily forward.
	replayed int64
}

// record is what is remembered about one object. It is zero for an unknown one.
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

// New returns a history.
func New() *History {
	h := &History{}
	h.timeline.census.table = hazard.NewTable(hazardShape)
	return h
}

// Reset forgets every request. The capacity is in chunks.
func (h *History) Reset(capacity int) {
	h.capacity = capacity
	h.now = 0
	h.meanChunks = 0
	h.unit = leastUnit
	h.records = h.records[:0]
	h.stream = stream{}
	h.blend = newBlend()
	h.timeline.reset()
	h.replayed = 0
}

// Resize sets a new capacity. The unit follows at the next request.
func (h *History) Resize(capacity int) { h.capacity = capacity }

// Now returns the number of requests so far.
func (h *History) Now() int64 { return h.now }

// Unit returns the number of requests in a unit of time.
func (h *History) Unit() float64 { return float64(h.unit) }

// Request notes a request for an object of some chunks.
func (h *History) Request(object uint32, chunks int) {
	for int(object) >= len(h.records) {
		h.records = append(h.records, record{})
	}
	h.now++
	h.measureUnit(chunks)
	r := &h.records[object]
	novelty := float32(1)
	if r.requests() == 0 {
		r.first = h.now
	} else {
		novelty = 0
		h.noteReturn(r)
	}
	h.stream.noveltyShort += (novelty - h.stream.noveltyShort) / float32(min(h.now, shortRun))
	h.stream.noveltyLong += (novelty - h.stream.noveltyLong) / float32(min(h.now, longRun))

	r.last = h.now
	for i := range r.counts {
		r.counts[i]++
		r.logCounts[i] = traffic.ScaledLog(r.counts[i])
	}
	h.blend.scale(h.now, h.unit)
	r.logSize = fastmath.Log2(float32(float64(chunks) / h.meanChunks))
	r.stream = h.stream
	r.classes = h.classify(r, chunks)
	h.timeline.push(object, r.classes, h.unit)
}

func (h *History) measureUnit(chunks int) {
	span := min(float64(h.now), max(leastMeanRequests, meanUnits*h.Unit()))
	fitting := max(1, min(chunks, h.capacity))
	h.meanChunks += (float64(fitting) - h.meanChunks) / span
	h.unit = float32(max(leastUnit, float64(h.capacity)/h.meanChunks))
	h.logUnit = fastmath.Log2(h.unit)
	h.logElapsed = fastmath.Log2(float32(h.now)) - h.logUnit
}

// noteReturn ends the wait of a known object.
func (h *History) noteReturn(r *record) {
	gap := float32(h.now - r.last)
	copy(r.logGaps[1:], r.logGaps[:])
	r.logGaps[0] = fastmath.Log2(gap)
	units := gap / h.unit
	r.counts = r.counts.after(units)
	h.blend.learn(&r.counts, h.unit)
	h.stream.gap += (traffic.Scaled(r.logGaps[0]-h.logUnit) - h.stream.gap) / shortRun
	if units > 1 {
		h.replayed = r.last
	}
	h.timeline.end(r.last, returned)
}

// Forget drops an object's history, so that its number can name another.
func (h *History) Forget(object uint32) {
	h.timeline.end(h.records[object].last, forgotten)
	h.records[object] = record{}
}

// Waiting returns the object whose last request was some requests ago, and whether there is one.
func (h *History) Waiting(age int64) (uint32, bool) {
	e := h.timeline.at(h.now - age)
	if e == nil || e.fate != waiting {
		return 0, false
	}
	return e.object, true
}
