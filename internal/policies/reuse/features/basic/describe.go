package basic

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/reuse/hazard"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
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
		f[gap1] = traffic.Scaled(fastmath.Log2(r.gap) - logUnit)
	}
	for i, requests := range &r.decayed {
		f[decayed1+i] = traffic.ScaledLog(requests)
	}
	f[count] = traffic.ScaledLog(float32(r.requests))
	f[once] = traffic.Indicator(r.isNew())
}

// storeStreamFeatures describes the traffic that an object's request came with.
func (r *record) storeStreamFeatures(s *traffic.Stream) {
	f := &r.features
	f[noveltyShort] = traffic.Centred(s.NoveltyShort)
	f[noveltyLong] = traffic.Centred(s.NoveltyLong)
	f[streamGap] = s.MeanGap
	f[streamCount] = s.MeanCount
	f[order] = s.InOrder
	f[run] = traffic.SignedLog(s.Run)
	f[lastRun] = traffic.SignedLog(s.LastRun)
}

// SetSize takes the logarithm to base 2 of an object's size over the mean size.
func (h *History) SetSize(handle uint32, logRatio float32) {
	f := &h.records[handle].features
	f[size] = traffic.Scaled(logRatio)
	f[logCost] = fastmath.Clamp(logRatio*math.Ln2, -traffic.MaxLogSize, traffic.MaxLogSize)
}

// Describe writes the features of remembered objects, as they are now.
//
// It takes each step for all the objects before the next. The first two steps mostly wait
// for memory, and in short loops the processor fetches for many objects side by side.
func (h *History) Describe(handles []uint32, features []float32) {
	for i, handle := range handles {
		*(*[storedWidth]float32)(features[i*width:]) = h.records[handle].features
	}
	for i, handle := range handles {
		h.describeAge(&h.records[handle], (*[width]float32)(features[i*width:]))
	}
	for i, handle := range handles {
		h.describeTiming(&h.records[handle], (*[width]float32)(features[i*width:]))
	}
}

// describeAge writes an object's age, and the hit rates of its class at that age.
func (h *History) describeAge(r *record, f *[width]float32) {
	logAge := h.traffic.LogUnits(h.traffic.Idle(r.last))
	f[age] = traffic.Scaled(logAge)
	bin := ageBin(logAge)
	class := h.hazards.Of(r.class)
	f[rateRecent] = class.Rate[hazard.Recent][bin]
	f[rateLasting] = class.Rate[hazard.Lasting][bin]
	f[evidence] = class.Evidence[bin]
}

// describeTiming writes the rest, which needs the stored features and the age.
func (h *History) describeTiming(r *record, f *[width]float32) {
	t := h.traffic
	idle := t.Idle(r.last)
	hasGap := traffic.Indicator(r.gap > 0)
	f[ageOverGap] = hasGap * traffic.Overdue(f[age], f[gap1])
	f[due] = hasGap * t.Due(r.gap, idle)

	f[echoDue] = t.EchoDue(idle)
	f[ahead] = t.Ahead(r.last)
	f[nearHead] = t.NearHead(r.last)
	f[cohort] = t.Cohort(r.last)
	f[inLRU] = traffic.Indicator(r.inShadow())

	f[noveltyNow] = traffic.Centred(t.NoveltyLong)
	f[orderNow] = t.InOrder
	f[elapsed] = h.elapsed
}
