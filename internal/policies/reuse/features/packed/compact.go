// Package packed describes objects by the compact and the rich features of slotcache-sampled-v0.
//
// Both store each feature in a byte. Neither needs a list of the objects that are not cached: a
// census counts how long objects wait, and the shadow LRU knows only how far back it reaches.
// [Compact] has 48 bytes for an object with a handle, and a digest of 16 for an evicted one.
// [Rich] adds to it, and keeps a whole record for every object that it remembers.
package packed

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/numeric/prefetch"
	"github.com/cachegym/cachegym/internal/policies/reuse/hazard"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// An object is sorted into a main class, and into one by the traffic that it came with.
const (
	mainSort = iota
	streamSort
	compactSorts
)

// compactDecays leaves out the shortest of traffic.DecayedCounts.
const compactDecays = traffic.DecayedCounts - 1

// unknownWeight stands for the shadow's weight of an object that was restored from a digest.
const unknownWeight = math.SmallestNonzeroFloat32

// logSizeSteps is the number of steps in which a record stores a doubling of the size.
const logSizeSteps = 256

// record is what is remembered about an object that has a handle.
type record struct {
	// last is the time of the last request. The fields that RoughValues reads come first, so
	// that they are in one line of a CPU's cache.
	last    int64
	logSize int16
	classes [compactSorts]class
	// shadowWeight is what the object took when the shadow stored it, or 0.
	shadowWeight float32
	fingerprint  uint32
	decayed      [compactDecays]float32
	// requests stops at its maximum, long after the feature has reached its bound.
	requests uint16
	levels   [storedWidth]Level
}

// The rates of the running means, in one over the requests or the units that each remembers.
const (
	coldRate      = 1.0 / 16
	phasesPerUnit = 4
	fastestPhase  = 1.0 / 16
	unitsInAnEra  = 32
	leastNovelty  = 1.0 / 512
)

// Compact is the history behind the compact features. Call Reset first.
type Compact struct {
	traffic *traffic.Traffic
	records []record
	// remembered counts the records in use.
	remembered int
	// digestsPerRecord and extraDigests size the archive.
	digestsPerRecord float32
	extraDigests     int
	archive          archive
	census           census
	shadow           shadow

	// phaseNovelty and eraNovelty are running shares of new objects, over spans that follow the unit.
	phaseNovelty, eraNovelty float32
	// cold is the running share of the requests that miss in the shadow.
	cold float32
}

// NewCompact returns a history that reads its time from t, and counts its requests there. It
// keeps so many digests for each object that has a handle, and the extra ones.
func NewCompact(t *traffic.Traffic, digestsPerRecord float32, extraDigests int) *Compact {
	return &Compact{
		traffic:          t,
		digestsPerRecord: digestsPerRecord,
		extraDigests:     extraDigests,
		census:           newCensus(t, compactClasses),
	}
}

// Reset forgets everything.
func (h *Compact) Reset(capacity int64) {
	h.records = h.records[:0]
	h.remembered = 0
	h.archive.reset()
	h.census.reset()
	h.shadow.reset(capacity)
	h.phaseNovelty = 0
	h.eraNovelty = 0
	h.cold = 0
}

// Create starts an object's record, from its digest if there is one.
func (h *Compact) Create(handle uint32, key uint64) {
	h.remembered++
	h.records = hugepage.Extended(h.records, int(handle)+1)
	r := &h.records[handle]
	*r = record{fingerprint: fingerprintOf(key)}
	d := h.archive.find(r.fingerprint)
	if d != nil {
		r.restore(d, h.traffic.Now-1)
		*d = digest{}
	}
}

// Forget turns a record into a digest, which may displace an older one.
func (h *Compact) Forget(handle uint32) {
	now := h.traffic.Now
	h.archive.fit(h.extraDigests+int(h.digestsPerRecord*float32(h.remembered)), now)
	h.remembered--
	displaced := h.archive.put(h.records[handle].digest(), now)
	if displaced.mark != 0 {
		h.census.leave(displaced.classes[:], displaced.lastRequest(now))
	}
}

// Warm asks for the records of some objects.
func (h *Compact) Warm(handles []uint32) { prefetch.Entries(h.records, handles) }

// WarmLinks does nothing, as a record leads only to small tables.
func (h *Compact) WarmLinks([]uint32) {}

// WarmKeys asks for the places of some objects' digests.
func (h *Compact) WarmKeys(keys []uint64) { h.archive.warm(keys) }

// Request notes that an object is requested now, and reports whether LRU would have had it.
func (h *Compact) Request(handle uint32, weight int64) bool {
	h.census.advance()
	return h.request(&h.records[handle], weight)
}

func (h *Compact) request(r *record, weight int64) (shadowHit bool) {
	t := h.traffic
	shadowHit = h.serveInShadow(r, float32(weight))
	isNew := r.requests == 0
	if r.requests < math.MaxUint16 {
		r.requests++
	}
	r.levels[count] = logLevel(float32(r.requests))
	if isNew {
		h.noteFirstRequest(r)
	} else {
		h.noteReturn(r)
	}
	traffic.Follow(&h.phaseNovelty, traffic.Indicator(isNew), min(fastestPhase, phasesPerUnit/t.Unit.Requests))
	traffic.Follow(&h.eraNovelty, traffic.Indicator(isNew), 1/min(float32(t.Now), unitsInAnEra*t.Unit.Requests))
	traffic.Follow(&h.cold, traffic.Indicator(!shadowHit), coldRate)
	h.storeStreamFeatures(r)

	r.last = t.Now
	r.classes[mainSort] = t.Class(r.requests, r.levels[gap1].Value())
	r.classes[streamSort] = h.streamClass(isNew)
	h.census.enter(r.classes[:])
	return shadowHit
}

func (h *Compact) noteFirstRequest(r *record) {
	r.levels[gap1] = noGap
	r.levels[gap2] = noGap
	r.levels[gap3] = noGap
	for i := range r.decayed {
		r.decayed[i] = 1
	}
	h.traffic.CountNew()
}

func (h *Compact) noteReturn(r *record) {
	t := h.traffic
	gap := float32(t.Now - r.last)
	logGap := t.LogUnits(gap)
	h.census.countReturn(r.classes[:], r.last, hazard.AgeBin(logGap))
	r.levels[gap3] = r.levels[gap2]
	r.levels[gap2] = r.levels[gap1]
	r.levels[gap1] = LevelOf(traffic.Scaled(logGap))
	for i, requests := range &r.decayed {
		r.decayed[i] = 1 + requests*t.Unit.Decay(1+i, gap)
		r.levels[decayed2+i] = logLevel(r.decayed[i])
	}
	t.CountReturn(r.last, r.levels[gap1].Value(), r.levels[count].Value())
}

// storeStreamFeatures describes the traffic that an object's request came with.
func (h *Compact) storeStreamFeatures(r *record) {
	t := h.traffic
	r.levels[noveltyShort] = LevelOf(traffic.Centred(t.NoveltyShort))
	r.levels[noveltyPhase] = LevelOf(logNovelty(h.phaseNovelty))
	r.levels[noveltyEra] = LevelOf(logNovelty(h.eraNovelty))
	r.levels[streamGap] = LevelOf(t.MeanGap)
	r.levels[streamCount] = LevelOf(t.MeanCount)
	r.levels[order] = LevelOf(t.InOrder)
	r.levels[cold] = LevelOf(traffic.Centred(h.cold))
}

// logNovelty turns a share into a feature that tells small shares apart.
func logNovelty(share float32) float32 {
	return 1 + traffic.LogScale*fastmath.Log2(leastNovelty+(1-leastNovelty)*share)
}

// SetSize takes the logarithm to base 2 of an object's size over the mean size.
func (h *Compact) SetSize(handle uint32, logRatio float32) {
	h.records[handle].logSize = int16(logRatio * logSizeSteps)
}

// InShadow reports whether LRU would hold an object.
func (h *Compact) InShadow(handle uint32) bool { return h.inShadow(&h.records[handle]) }

func (h *Compact) inShadow(r *record) bool { return r.shadowWeight > 0 && r.last >= h.shadow.oldest() }

func (h *Compact) serveInShadow(r *record, weight float32) (hit bool) {
	hit = h.inShadow(r)
	if !hit || r.shadowWeight == unknownWeight {
		r.shadowWeight = weight
	}
	if hit {
		h.shadow.change(r.last, -float64(r.shadowWeight))
	}
	if float64(r.shadowWeight) > h.shadow.capacity {
		r.shadowWeight = 0
	} else {
		h.shadow.add(h.traffic.Now, float64(r.shadowWeight))
	}
	return hit
}

// ReweighInShadow does nothing if the shadow does not hold the object.
func (h *Compact) ReweighInShadow(handle uint32, weight int64) {
	r := &h.records[handle]
	if h.inShadow(r) {
		h.shadow.change(r.last, float64(float32(weight))-float64(r.shadowWeight))
		r.shadowWeight = float32(weight)
		h.shadow.trim()
	}
}

// RemoveFromShadow does nothing if the shadow does not hold the object.
func (h *Compact) RemoveFromShadow(handle uint32) { h.ReweighInShadow(handle, 0) }

// KeyInShadow is InShadow for an object that has only a digest, if that.
func (h *Compact) KeyInShadow(key uint64) bool { return h.digestInShadow(key) != nil }

// RemoveKeyFromShadow is RemoveFromShadow for such an object. A digest does not hold its weight.
func (h *Compact) RemoveKeyFromShadow(key uint64, weight int64) {
	d := h.digestInShadow(key)
	if d != nil {
		d.mark &^= inShadowBit
		h.shadow.change(d.lastRequest(h.traffic.Now), -float64(weight))
		h.shadow.trim()
	}
}

// digestInShadow returns nil unless the object has a digest, and LRU would hold it.
func (h *Compact) digestInShadow(key uint64) *digest {
	d := h.archive.find(fingerprintOf(key))
	if d == nil || d.mark&inShadowBit == 0 || d.lastRequest(h.traffic.Now) < h.shadow.oldest() {
		return nil
	}
	return d
}

// Resize follows a change of the capacity.
func (h *Compact) Resize(capacity int64) { h.shadow.resize(capacity) }
