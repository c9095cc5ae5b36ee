// Package basic describes objects by the 32 features that slotcache-sampled-v0 shows by default.
//
// It has a record of 128 bytes for every object that it remembers. It plays LRU exactly, and estimates how
// long objects wait by probing the past at random. The census of package packed cannot take the place of that: in a
// small cache, it is either too coarse for stored models or too slow.
package basic

import (
	"math"
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/numeric/prefetch"
	"github.com/cachegym/cachegym/internal/policies/reuse/hazard"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// record is what is remembered about one object. It fills exactly two lines of a CPU's cache. The
// assembly depends on the order of its fields.
type record struct {
	// last is the time of the last request.
	last int64
	// shadowWeight is what it takes in the shadow LRU, or 0 if it is not there.
	shadowWeight int64
	// gap is the time between the last two requests, or 0.
	gap float32
	// requests stops at its maximum, long after the feature has reached its bound.
	requests uint16
	// class is its column of the hazard table.
	class    uint8
	features [storedWidth]float32
	decayed  [traffic.DecayedCounts]float32
	_        [16]byte
}

func (r *record) isNew() bool    { return r.requests == 1 }
func (r *record) inShadow() bool { return r.shadowWeight != 0 }

// History holds the records, which are indexed by handle. Call Reset first.
type History struct {
	traffic *traffic.Traffic
	rng     *rand.Rand
	// elapsed is the present value of that feature.
	elapsed float32

	records  []record
	hazards  hazard.Gittins
	timeline timeline
	shadow   shadow
}

// New returns a history that reads its time from t, and counts its requests there.
func New(t *traffic.Traffic, rng *rand.Rand) *History {
	h := &History{traffic: t, rng: rng, hazards: hazard.NewGittins(hazardShape, longestPause)}
	h.hazards.SkipsOfAll = true
	return h
}

// Reset forgets everything, and keeps the memory of the tables.
func (h *History) Reset(capacity int64) {
	h.records = h.records[:0]
	h.hazards.Reset()
	h.timeline.reset()
	h.shadow.reset(capacity)
}

// Create starts the record of a new object.
func (h *History) Create(handle uint32, _ uint64) {
	h.records = hugepage.Extended(h.records, int(handle)+1)
	h.timeline.fit(max(leastRecords, len(h.records)))
	h.records[handle] = record{}
}

// Forget ends a record.
func (h *History) Forget(handle uint32) { h.timeline.erase(h.records[handle].last) }

// Warm asks for the records of some objects.
func (h *History) Warm(handles []uint32) { prefetch.Entries(h.records, handles) }

// WarmLinks does nothing, as a record leads to little else.
func (h *History) WarmLinks([]uint32) {}

// WarmKeys does nothing, as no object is found by its key.
func (h *History) WarmKeys([]uint64) {}

// Request notes that an object is requested now, and reports whether LRU would have had it.
func (h *History) Request(handle uint32, weight int64) bool {
	t := h.traffic
	r := &h.records[handle]
	if r.requests < math.MaxUint16 {
		r.requests++
	}
	if r.isNew() {
		r.describeFirstRequest()
		t.CountNew()
	} else {
		r.gap = float32(t.Now - r.last)
		logGap := t.LogUnits(r.gap)
		h.hazards.CountReturns(r.class, ageBin(logGap), 1)
		h.timeline.erase(r.last)
		r.describeReturn(&t.Unit, logGap)
		t.CountReturn(r.last, r.features[gap1], r.features[count])
	}
	r.storeStreamFeatures(&t.Stream)

	r.last = t.Now
	r.class = t.Class(r.requests, r.features[gap1])
	h.timeline.push(t.Now, r.class)
	h.elapsed = fastmath.Clamp(traffic.LogScale*t.LogUnits(float32(t.Now)), leastElapsed, mostElapsed)
	h.survey()
	return h.serveInShadow(r, handle, weight)
}
