package blended

import (
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// The keys of Features, which are also the indices into an object's features. Stored models
// depend on this order.
const (
	age = iota
	gap1
	gap2
	gap3
	ageOverGap
	once
	decayed1
	decayed2
	decayed3
	decayed4
	requests
	frequency
	blended
	blendedSlow
	steadiness
	knownFor
	size
	noveltyShort
	noveltyLong
	trafficGap
	noveltyNow
	neighbours
	ahead
	elapsed
	// Each grouping has an estimate from here on.
	firstEstimate
	logCost = firstEstimate + groupings*len(estimate{})

	// Width is the number of features of an object.
	Width = logCost + 1
)

const (
	// noGap stands for a gap that the object has not had yet. It reads as 256 units.
	noGap = 2
	// mostElapsed is 256 units, after which a cache is warm.
	mostElapsed = 2
	// aheadSteps is how many of the steps that ahead counts make a unit.
	aheadSteps = 16
	// mostLogCost is that of a chunk that gains nothing, or a ten-millionth of the most.
	mostLogCost = 16
)

// Features describes each feature of an object. It must not be modified.
//
// In the meanings, "log" is a logarithm to base 2, divided by 4, and times are in units.
var Features = withEstimates([Width]inference.Feature{
	age: {
		Name: "age", Low: -traffic.LogBound, High: traffic.LogBound, Edges: []float32{-1, -0.5, 0, 0.5, 1},
		Meaning: "log of the time since its last request",
	},
	gap1: traffic.LogFeature("gap1", "log of the time between its last two requests; 2 if it has had only one"),
	gap2: traffic.LogFeature("gap2", "the gap before that"),
	gap3: traffic.LogFeature("gap3", "the gap before gap2"),
	ageOverGap: {
		Name: "age_over_gap", Low: -traffic.OverdueBound, High: traffic.OverdueBound,
		Meaning: "the logarithm to base 2 of its age over its last gap; 0 if it has no gap",
	},
	once: {Name: "once", High: 1, Meaning: "1 if it has been requested only once"},
	decayed1: {
		Name: "decayed1", High: traffic.LogBound,
		Meaning: "at its last request, log of its count of requests with a half-life of ¼",
	},
	decayed2:  {Name: "decayed2", High: traffic.LogBound, Meaning: "the same with a half-life of 2"},
	decayed3:  {Name: "decayed3", High: traffic.LogBound, Meaning: "the same with a half-life of 16"},
	decayed4:  {Name: "decayed4", High: traffic.LogBound, Meaning: "the same with a half-life of 128"},
	requests:  {Name: "count", High: traffic.LogBound, Meaning: "the same with no decay"},
	frequency: traffic.LogFeature("frequency", "log of that count over the time since the episode began"),
	blended: {
		Name: "blended", Low: -traffic.LogBound, High: traffic.LogBound,
		Edges:   []float32{-2, -1.75, -1.5, -1.25, -1, -0.75, -0.5, -0.25, 0, 0.25, 0.5},
		Meaning: "log of its rate of requests, by the mixture of those counts that has predicted best",
	},
	blendedSlow: traffic.LogFeature("blended_slow", "the same from the three slowest counts alone"),
	steadiness:  {Name: "steadiness", High: 1, Meaning: "the weight of the two slowest counts in that mixture"},
	knownFor:    traffic.LogFeature("known_for", "log of the time since its first request"),
	size:        traffic.LogFeature("size", "log of its length over the mean length"),

	noveltyShort: {
		Name: "novelty_short", High: 1,
		Meaning: "at its last request, the share of new objects in about the last 8 requests",
	},
	noveltyLong: {Name: "novelty_long", High: 1, Meaning: "the same for about the last 128 requests"},
	trafficGap: traffic.LogFeature("traffic_gap",
		"at its last request, the mean gap1 of about the last 8 known objects"),
	noveltyNow: {Name: "novelty_now", High: 1, Meaning: "novelty_long at the present request"},
	neighbours: {
		Name: "neighbours", High: 1,
		Meaning: "the share of the 8 requests around its last one whose objects have returned",
	},
	ahead: traffic.LogFeature("ahead",
		"signed log of how far its last request lies ahead of where old requests are being repeated"),
	elapsed: {
		Name: "elapsed", Low: -traffic.LogBound, High: mostElapsed,
		Meaning: "log of the time since the episode began",
	},

	logCost: {
		Name: "log_cost", High: mostLogCost,
		Meaning: "the natural logarithm of the most that a chunk can add to a reward, over what its last one adds",
	},
})

// withEstimates adds the features of each grouping's estimate.
func withEstimates(features [Width]inference.Feature) [Width]inference.Feature {
	for grouping, g := range [groupings]struct{ name, meaning string }{
		byPattern: {"pattern",
			"log of the hits per unit held that objects of its age, count and gap have lately had, at a horizon of 1"},
		bySize:      {"size", "as pattern_recent_soon, for objects of its age, count and length"},
		byFrequency: {"frequency", "as pattern_recent_soon, for objects of its age and frequency"},
	} {
		copy(features[firstEstimate+grouping*len(estimate{}):], []inference.Feature{
			traffic.LogFeature(g.name+"_recent_soon", g.meaning),
			traffic.LogFeature(g.name+"_recent_later", "the same at a horizon of 16"),
			traffic.LogFeature(g.name+"_soon", g.name+"_recent_soon over a much longer past"),
			traffic.LogFeature(g.name+"_later", "the same at a horizon of 16"),
			{
				Name: g.name + "_evidence", High: traffic.LogBound / 2.0,
				Meaning: "half the log of the number of cases behind those two",
			},
		})
	}
	return features
}

// signedLog returns the scaled logarithm of 1+|x|, with the sign of x. [traffic.SignedLog] rounds x,
// and the starting weights were trained without that.
func signedLog(x float32) float32 {
	if x < 0 {
		return -traffic.ScaledLog(1 - x)
	}
	return traffic.ScaledLog(1 + x)
}

// logUnits turns a positive time in requests into a feature.
func (h *History) logUnits(time int64) float32 {
	return traffic.Scaled(h.clock.LogUnits(float32(time)))
}

// Describe writes the features of remembered objects, as they are now.
func (h *History) Describe(objects []uint32, features []float32) {
	for i, object := range objects {
		f := (*[Width]float32)(features[i*Width:])
		r := &h.records[object]
		h.describeRequests(r, f)
		h.describeTraffic(r, f)
		h.describeCounts(r, f)
		h.describeHazards(r, f)
		f[logCost] = 0
	}
}

func (h *History) describeHazards(r *record, f *[Width]float32) {
	for grouping, class := range &r.classes {
		first := firstEstimate + grouping*len(estimate{})
		*(*estimate)(f[first:]) = h.timeline.census.estimateAt(class, h.clock.Now-r.last)
	}
}

func (h *History) describeCounts(r *record, f *[Width]float32) {
	*(*counts)(f[decayed1:]) = r.logCounts
	f[frequency] = traffic.Scaled(fastmath.Log2(r.requests()) - h.logElapsed)
	present := r.counts.after(float32(h.clock.Now-r.last) / h.clock.Unit.Requests)
	all, slow := h.blend.rates(&present)
	f[blended] = traffic.ScaledLog(all)
	f[blendedSlow] = traffic.ScaledLog(slow)
	f[steadiness] = h.blend.steadiness()
}

func (h *History) describeRequests(r *record, f *[Width]float32) {
	f[age] = h.logUnits(h.clock.Now - r.last + 1)
	for i, logGap := range &r.logGaps {
		f[gap1+i] = noGap
		if r.requests() > float32(i+1) {
			f[gap1+i] = traffic.Scaled(logGap - h.clock.Unit.Log)
		}
	}
	if r.requests() == 1 {
		f[once] = 1
		f[ageOverGap] = 0
	} else {
		f[once] = 0
		f[ageOverGap] = traffic.Overdue(f[age], f[gap1])
	}
	f[knownFor] = h.logUnits(h.clock.Now - r.first + 1)
	f[size] = traffic.Scaled(r.logSize)
}

func (h *History) describeTraffic(r *record, f *[Width]float32) {
	f[noveltyShort] = r.stream.noveltyShort
	f[noveltyLong] = r.stream.noveltyLong
	f[trafficGap] = r.stream.gap
	f[noveltyNow] = h.stream.noveltyLong
	f[neighbours] = h.timeline.returnedAround(r.last)
	f[ahead] = signedLog(float32(r.last-h.replayed) * aheadSteps / h.clock.Unit.Requests)
	f[elapsed] = fastmath.Clamp(h.logElapsed*traffic.LogScale, -traffic.LogBound, mostElapsed)
}
