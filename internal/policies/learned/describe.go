package learned

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
)

// storeOwnFeatures describes the requests of an object that has just been requested.
func (r *record) storeOwnFeatures(logUnit float32) {
	f := &r.features
	if r.isNew() {
		f[gap1] = noGap
		f[gap2] = noGap
		f[gap3] = noGap
	} else {
		f[gap3] = f[gap2]
		f[gap2] = f[gap1]
		f[gap1] = scaled(fastmath.Log2(r.gap) - logUnit)
	}
	for i, requests := range &r.decayed {
		f[decayed1+i] = scaledLog(requests)
	}
	f[count] = scaledLog(float32(r.requests))
	f[once] = indicator(r.isNew())
}

// storeStreamFeatures describes the traffic that an object's request came with.
func (r *record) storeStreamFeatures(s *stream) {
	f := &r.features
	f[noveltyShort] = centred(s.noveltyShort)
	f[noveltyLong] = centred(s.noveltyLong)
	f[streamGap] = s.meanGap
	f[streamCount] = s.meanCount
	f[order] = s.inOrder
	f[run] = signedLog(s.run)
	f[lastRun] = signedLog(s.lastRun)
}

// storeSizeFeatures compares an object's size with the mean size, which is capacity/unit.
func (r *record) storeSizeFeatures(logUnit float32, capacity int64) {
	logRatio := fastmath.Log2(float32(r.weight)) + logUnit - fastmath.Log2(float32(capacity))
	r.features[size] = scaled(logRatio)
	r.features[logCost] = fastmath.Clamp(logRatio*math.Ln2, -MaxLogSize, MaxLogSize)
}

// centred maps a share onto -1 to 1.
func centred(share float32) float32 { return 2*share - 1 }

// describe writes all the features of a remembered object, as they are now.
func (h *history) describe(handle Handle, features []float32) {
	h.describeAll([]Handle{handle}, features)
}

// describeAll takes each step for all the objects before the next. The first two steps mostly wait
// for memory, and in short loops the processor fetches for many objects side by side.
func (h *history) describeAll(handles []Handle, features []float32) {
	for i, handle := range handles {
		*(*[storedWidth]float32)(features[i*Width:]) = h.records[handle].features
	}
	for i, handle := range handles {
		h.describeAge(&h.records[handle], (*[Width]float32)(features[i*Width:]))
	}
	for i, handle := range handles {
		h.describeTiming(&h.records[handle], (*[Width]float32)(features[i*Width:]))
	}
}

// describeAge writes an object's age, and the hit rates of its class at that age.
func (h *history) describeAge(r *record, f *[Width]float32) {
	logAge := fastmath.Log2(float32(h.now-r.last+1)) - h.unit.log
	f[age] = scaled(logAge)
	rates := &h.hazards.features[r.class][ageBin(logAge)]
	f[rateRecent] = rates.rate[recentTable]
	f[rateLasting] = rates.rate[lastingTable]
	f[evidence] = rates.evidence
}

// describeTiming writes the rest, which needs the stored features and the age.
func (h *history) describeTiming(r *record, f *[Width]float32) {
	s := &h.stream
	idle := float32(h.now - r.last + 1)
	hasGap := indicator(r.gap > 0)
	f[ageOverGap] = hasGap * fastmath.Clamp((f[age]-f[gap1])/logScale, -overdueBound, overdueBound)
	f[due] = hasGap * signedLog((r.gap-idle)*h.unit.quartersPerRequest)

	// If the replay goes on in order, it reaches the object after this many requests. The
	// time since the replay last moved is added, as a replay that has stalled may be over.
	wait := float32(max(1, r.last-s.head)) + float32(h.now-s.headMovedAt)
	nearness := fastmath.Clamp(nearHeadBound-logScale*fastmath.Log2(wait), 0, nearHeadBound)
	f[echoDue] = signedLog((s.meanLongGap - idle) * h.unit.quartersPerRequest)
	f[ahead] = signedLog(float32(r.last-s.position)) / 2
	f[nearHead] = indicator(r.last > s.head) * nearness
	f[cohort] = 2 * s.cohorts.returnedShare(r.last, h.now)
	f[inLRU] = indicator(r.inShadow())

	f[noveltyNow] = centred(s.noveltyLong)
	f[orderNow] = s.inOrder
	f[elapsed] = h.elapsed
}
