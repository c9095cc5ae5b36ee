package slotcache

import (
	"math"

	"github.com/cachegym/cachegym/internal/episode"
	"github.com/cachegym/cachegym/internal/fastmath"
	"github.com/cachegym/cachegym/internal/ranked"
)

// decaySpans are the times over which an object's counts decay, in units.
var decaySpans = [4]float32{0.25, 2, 16, 128}

// record is what is remembered about one object. Times are logarithms to base 2
// of a number of requests.
type record struct {
	object uint32
	// member is one more than the object's place among the cached ones, or 0.
	member  uint32
	last    int32
	count   float32
	gaps    [4]float32
	decayed [4]float32
	room    int64
}

// history remembers the cached objects and a bounded number of others.
type history struct {
	records []record
	// recordOf holds one more than each object's record, or 0.
	recordOf []uint32
	free     []uint32
	ghosts   ranked.List
	// unit is the number of objects that the cache holds. All times are measured
	// in it, so that a model carries over between capacities.
	unit, logUnit float32
}

func (h *history) reset(objects int) {
	h.records, h.free, h.recordOf = h.records[:0], h.free[:0], episode.Resized(h.recordOf, objects)
	h.ghosts.Clear()
}

func (h *history) setUnit(objects float32) { h.unit, h.logUnit = objects, fastmath.Log2(objects) }

func (h *history) len() int { return len(h.records) - len(h.free) }

// request notes a request and returns the object's record. One that is not cached
// is among the ghosts afterwards.
func (h *history) request(object uint32, now int) uint32 {
	if h.recordOf[object] == 0 {
		return h.create(object, now)
	}
	at := h.recordOf[object] - 1
	r := &h.records[at]
	gap := float32(now - int(r.last))
	r.gaps = [4]float32{fastmath.Log2(gap), r.gaps[0], r.gaps[1], r.gaps[2]}
	for i, span := range &decaySpans {
		r.decayed[i] = 1 + r.decayed[i]*fastmath.Exp2(-gap*math.Log2E/(span*h.unit))
	}
	r.last = int32(now)
	r.count++
	if r.member == 0 {
		h.ghosts.Touch(at)
	}
	return at
}

func (h *history) create(object uint32, now int) uint32 {
	const unknown = 64
	if len(h.free) == 0 {
		h.free, h.records = append(h.free, uint32(len(h.records))), append(h.records, record{})
	}
	at := h.free[len(h.free)-1]
	h.free = h.free[:len(h.free)-1]
	h.records[at] = record{object: object, last: int32(now), count: 1, gaps: [4]float32{unknown, unknown, unknown, unknown}, decayed: [4]float32{1, 1, 1, 1}}
	h.recordOf[object] = at + 1
	h.ghosts.Add(at)
	return at
}

func (h *history) forget(at uint32) {
	h.ghosts.Remove(at)
	h.recordOf[h.records[at].object] = 0
	h.free = append(h.free, at)
}
