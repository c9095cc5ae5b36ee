package learned

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// record is what is remembered about one object. It fills exactly two lines of a CPU's cache.
type record struct {
	// last is the time of the last request.
	last int64
	// weight is what the object takes of the capacity, if it is cached.
	weight int64
	// shadowWeight is what it takes in the shadow LRU, or 0 if it is not there.
	shadowWeight int64
	// gap is the time between the last two requests, or 0.
	gap float32
	// cachedAt and unprovenAt are 1-based indices into those rosters; 0 means absent.
	cachedAt, unprovenAt uint32
	// requests stops at its maximum, long after the feature has reached its bound. It is 0
	// in a record that is free.
	requests uint16
	// class is the row of the hazard tables.
	class    uint8
	features [storedWidth]float32
	// decayed holds a count of requests for each of decaySpans.
	decayed [len(decaySpans)]float32
}

func (r *record) isNew() bool    { return r.requests == 1 }
func (r *record) isFree() bool   { return r.requests == 0 }
func (r *record) isCached() bool { return r.cachedAt != 0 }
func (r *record) inShadow() bool { return r.shadowWeight != 0 }

// history holds the records, and the statistics of the requests as a whole.
type history struct {
	// now is the time of the latest request. The first is at time 1.
	now  int64
	unit unit
	// elapsed is the present value of that feature.
	elapsed float32

	// records is indexed by handle. That of None stays blank.
	records []record
	free    []Handle
	// ghosts orders the remembered objects that are not cached.
	ghosts ranked.List

	stream   stream
	hazards  hazards
	timeline timeline
}

// reset forgets everything, and keeps the memory of the tables.
func (h *history) reset(u unit) {
	h.now = 0
	h.unit = u
	h.records = h.records[:0]
	h.free = h.free[:0]
	h.ghosts.Clear()
	h.stream.reset(u)
	h.hazards.reset()
	h.timeline.reset()
	h.extend()
	h.records[None] = record{}
}

// issued returns the number of handles, in use or free.
func (h *history) issued() int { return len(h.records) - int(firstHandle) }

// remembered returns the number of records in use.
func (h *history) remembered() int { return h.issued() - len(h.free) }

// create returns the handle of a blank record, which counts as a ghost.
func (h *history) create() Handle {
	var handle Handle
	if len(h.free) > 0 {
		handle = h.free[len(h.free)-1]
		h.free = h.free[:len(h.free)-1]
	} else {
		handle = h.extend()
	}
	h.records[handle] = record{}
	h.ghosts.Add(handle)
	return handle
}

// extend adds a record at the end of the table.
func (h *history) extend() Handle {
	const leastGrowth = 64
	n := len(h.records)
	if n == cap(h.records) {
		larger := hugepage.Make[record](n + n/2 + leastGrowth)
		copy(larger, h.records)
		h.records = larger[:n]
	}
	h.records = h.records[:n+1]
	h.timeline.fit(n + 1)
	return Handle(n)
}

// forget frees the record of a ghost.
func (h *history) forget(handle Handle) {
	r := &h.records[handle]
	h.timeline.erase(r.last)
	r.requests = 0
	h.ghosts.Remove(handle)
	h.free = append(h.free, handle)
}

// request notes that an object is requested at the time now.
func (h *history) request(handle Handle) {
	r := &h.records[handle]
	if r.requests < math.MaxUint16 {
		r.requests++
	}
	if !r.isNew() {
		r.gap = float32(h.now - r.last)
		h.hazards.countReturn(r.class, fastmath.Log2(r.gap)-h.unit.log)
		h.timeline.erase(r.last)
	}
	for i, rate := range &h.unit.decayRates {
		r.decayed[i] = 1 + r.decayed[i]*fastmath.Exp2(r.gap*rate)
	}
	r.storeOwnFeatures(h.unit.log)
	h.stream.add(r, h.now, h.unit.requests)
	r.storeStreamFeatures(&h.stream)

	r.last = h.now
	r.class = hazardClass(r, h.stream.noveltyShort)
	h.timeline.push(h.now, r.class)
	if !r.isCached() {
		h.ghosts.Touch(handle)
	}
	logElapsed := fastmath.Log2(float32(h.now)) - h.unit.log
	h.elapsed = fastmath.Clamp(logScale*logElapsed, leastElapsed, mostElapsed)
}
