package basic

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/reuse/hazard"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// describeFirstRequest takes a blank record. Every count is 1, so its logarithm stays 0.
func (r *record) describeFirstRequest() {
	f := &r.features
	f[gap1] = noGap
	f[gap2] = noGap
	f[gap3] = noGap
	f[once] = 1
	for span := range r.decayed {
		r.decayed[span] = 1
	}
}

// describeReturn describes the requests of an object that has just come back. It takes the logarithm to
// base 2 of the gap in units.
func (r *record) describeReturn(unit *traffic.Unit, logGap float32) {
	f := &r.features
	f[gap3] = f[gap2]
	f[gap2] = f[gap1]
	f[gap1] = traffic.Scaled(logGap)
	unit.DecayCounts(&r.decayed, (*[traffic.DecayedCounts]float32)(f[decayed1:]), r.gap)
	f[count] = traffic.ScaledLog(float32(r.requests))
	f[once] = 0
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

// lanes is the number of objects that describeFast takes at a time.
const lanes = 8

// Describe writes the features of remembered objects, as they are now.
func (h *History) Describe(handles []uint32, features []float32) {
	if len(handles) >= lanes && h.describeFast(handles, features) {
		return
	}
	h.Warm(handles)
	for i, handle := range handles {
		h.DescribeOne(handle, features[i*width:])
	}
}

// describe has two twins in describe_amd64.s.
func (h *History) describe(r *record, f *[width]float32) {
	t := h.traffic
	class := &h.hazards.OfMain()[r.class]
	*(*[storedWidth]float32)(f[:]) = r.features
	last := r.last
	idle := t.Idle(last)
	logAge := t.LogUnits(idle)
	f[age] = traffic.Scaled(logAge)
	hasGap := traffic.Indicator(r.gap > 0)
	f[ageOverGap] = hasGap * traffic.Overdue(f[age], r.features[gap1])
	f[due] = hasGap * t.Due(r.gap, idle)

	f[echoDue] = t.EchoDue(idle)
	f[ahead] = t.Ahead(last)
	f[nearHead] = t.NearHead(last)
	f[cohort] = t.Cohort(last)
	f[inLRU] = traffic.Indicator(r.inShadow())

	f[noveltyNow] = traffic.Centred(t.NoveltyLong)
	f[orderNow] = t.InOrder
	f[elapsed] = h.elapsed

	bin := ageBin(logAge)
	f[rateRecent] = class.Rate[hazard.Recent][bin]
	f[rateLasting] = class.Rate[hazard.Lasting][bin]
	f[evidence] = class.Evidence[bin]
}
