package slotcache

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// decaySpans are the times over which an object's counts decay, in units.
var decaySpans = [4]float32{0.25, 2, 16, 128}

// record is what is remembered about one object.
type record struct {
	// last is the time of its last request, and gap that since the one before, or 0.
	last, gap int32
	// room is what the object takes of the cache, and shadowRoom of the shadow, or 0.
	shadowRoom, room int64
	// member and trial are one more than its place in those rosters, or 0.
	member, trial uint32
	class         uint8
	// settled holds the features that change only when the object is requested.
	settled [settledWidth]float32
	decayed [4]float32
	count   float32
	object  uint32
}

// history remembers the cached objects and a bounded number of others.
type history struct {
	records []record
	// recordOf holds one more than each object's record, or 0.
	recordOf []uint32
	free     []uint32
	ghosts   ranked.List

	stream    stream
	hazards   hazards
	refreshed int
	// elapsed is the feature that says how long the stream has been.
	elapsed float32
	// unit is the number of objects that the cache holds. All times are measured in
	// it, so that a model carries over between capacities. The rest follow from it.
	unit, logUnit, perQuarter, watchRate float32
	decayRates                           [len(decaySpans)]float32
}

func (h *history) reset(objects int, unit float32) {
	h.records, h.free, h.recordOf = h.records[:0], h.free[:0], hugepage.Resized(h.recordOf, objects)
	h.ghosts.Clear()
	h.setUnit(unit)
	h.stream.reset(h.unit)
	h.hazards, h.refreshed = hazards{}, 0
	h.hazards.refresh(0)
}

func (h *history) setUnit(objects float32) {
	h.unit = fastmath.Clamp(objects, 1, 1<<31)
	h.logUnit, h.perQuarter, h.watchRate = fastmath.Log2(h.unit), 4/h.unit, min(1, watchesPerUnit/h.unit)
	for i, span := range decaySpans {
		h.decayRates[i] = -math.Log2E / (span * h.unit)
	}
}

func (h *history) len() int { return len(h.records) - len(h.free) }

// request notes a request and returns the object's record. One that is not cached
// is among the ghosts afterwards.
func (h *history) request(object uint32, now int) uint32 {
	if h.recordOf[object] == 0 {
		h.create(object)
	}
	at := h.recordOf[object] - 1
	r := &h.records[at]
	if r.count++; r.count > 1 {
		r.gap = int32(now) - r.last
		h.hazards.fresh[r.class][ageBin(fastmath.Log2(float32(r.gap))-h.logUnit)].hits++
	}
	for i, rate := range &h.decayRates {
		r.decayed[i] = 1 + r.decayed[i]*fastmath.Exp2(float32(r.gap)*rate)
	}
	h.settleFeatures(r, now)
	if r.last = int32(now); r.member == 0 {
		h.ghosts.Touch(at)
	}
	return at
}

func (h *history) create(object uint32) {
	if len(h.free) == 0 {
		if n := len(h.records); n == cap(h.records) {
			h.records = append(hugepage.Make[record](n + n/2 + 64)[:0], h.records...)
		}
		h.free, h.records = append(h.free, uint32(len(h.records))), append(h.records, record{})
	}
	at := h.free[len(h.free)-1]
	h.free = h.free[:len(h.free)-1]
	h.records[at], h.recordOf[object] = record{object: object}, at+1
	h.ghosts.Add(at)
}

func (h *history) forget(at uint32) {
	h.ghosts.Remove(at)
	h.recordOf[h.records[at].object] = 0
	h.free = append(h.free, at)
}
