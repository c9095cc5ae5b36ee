package forecast

import (
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/inference"
	logs "github.com/cachegym/cachegym/internal/policies/learned/traffic"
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
	patternRecentSoon
	patternRecentLater
	patternSoon
	patternLater
	patternEvidence
	sizeRecentSoon
	sizeRecentLater
	sizeSoon
	sizeLater
	sizeEvidence
	frequencyRecentSoon
	frequencyRecentLater
	frequencySoon
	frequencyLater
	frequencyEvidence

	// Width is the number of features of an object.
	Width
)

const (
	// noGap stands for a gap that the object has not had yet. It reads as 256 units.
	noGap = 2
	// mostElapsed is 256 units, after which a cache is warm.
	mostElapsed = 2
	// aheadSteps is how many of the steps that ahead counts make a unit.
	aheadSteps = 16
)

// Features describes each feature of an object. It must not be modified.
//
// In the meanings, "log" is a logarithm to base 2, divided by 4, and times are in units.
var Features = [Width]inference.Feature{
	age: {
		Name: "age", Low: -logs.LogBound, High: logs.LogBound, Edges: []float32{-1, -0.5, 0, 0.5, 1},
		Meaning: "log of the time since its last request",
	},
	gap1: logs.LogFeature("gap1", "log of the time between its last two requests; 2 if it has had only one"),
	gap2: logs.LogFeature("gap2", "the gap before that"),
	gap3: logs.LogFeature("gap3", "the gap before gap2"),
	ageOverGap: {
		Name: "age_over_gap", Low: -logs.OverdueBound, High: logs.OverdueBound,
		Meaning: "the logarithm to base 2 of its age over its last gap; 0 if it has no gap",
	},
	once: {Name: "once", High: 1, Meaning: "1 if it has been requested only once"},
	decayed1: {
		Name: "decayed1", High: logs.LogBound,
		Meaning: "at its last request, log of its count of requests with a half-life of ¼",
	},
	decayed2:  {Name: "decayed2", High: logs.LogBound, Meaning: "the same with a half-life of 2"},
	decayed3:  {Name: "decayed3", High: logs.LogBound, Meaning: "the same with a half-life of 16"},
	decayed4:  {Name: "decayed4", High: logs.LogBound, Meaning: "the same with a half-life of 128"},
	requests:  {Name: "count", High: logs.LogBound, Meaning: "the same with no decay"},
	frequency: logs.LogFeature("frequency", "log of that count over the time since the episode began"),
	blended: {
		Name: "blended", Low: -logs.LogBound, High: logs.LogBound,
		Edges:   []float32{-2, -1.75, -1.5, -1.25, -1, -0.75, -0.5, -0.25, 0, 0.25, 0.5},
		Meaning: "log of its rate of requests, by the mixture of those counts that has predicted best",
	},
	blendedSlow: logs.LogFeature("blended_slow", "the same from the three slowest counts alone"),
	steadiness:  {Name: "steadiness", High: 1, Meaning: "the weight of the two slowest counts in that mixture"},
	knownFor:    logs.LogFeature("known_for", "log of the time since its first request"),
	size:        logs.LogFeature("size", "log of its length over the mean length"),

	noveltyShort: {
		Name: "novelty_short", High: 1,
		Meaning: "at its last request, the share of new objects in about the last 8 requests",
	},
	noveltyLong: {Name: "novelty_long", High: 1, Meaning: "the same for about the last 128 requests"},
	trafficGap: logs.LogFeature("traffic_gap",
		"at its last request, the mean gap1 of about the last 8 known objects"),
	noveltyNow: {Name: "novelty_now", High: 1, Meaning: "novelty_long at the present request"},
	neighbours: {
		Name: "neighbours", High: 1,
		Meaning: "the share of the 8 requests around its last one whose objects have returned",
	},
	ahead: logs.LogFeature("ahead",
		"signed log of how far its last request lies ahead of where old requests are being repeated"),
	elapsed: {
		Name: "elapsed", Low: -logs.LogBound, High: mostElapsed,
		Meaning: "log of the time since the episode began",
	},

	patternRecentSoon: logs.LogFeature("pattern_recent_soon",
		"log of the hits per unit held that objects of its age, count and gap have lately had, at a horizon of 1"),
	patternRecentLater: logs.LogFeature("pattern_recent_later", "the same at a horizon of 16"),
	patternSoon:        logs.LogFeature("pattern_soon", "pattern_recent_soon over a much longer past"),
	patternLater:       logs.LogFeature("pattern_later", "the same at a horizon of 16"),
	patternEvidence: {
		Name: "pattern_evidence", High: logs.LogBound / 2.0,
		Meaning: "half the log of the number of cases behind those two",
	},
	sizeRecentSoon: logs.LogFeature("size_recent_soon",
		"as pattern_recent_soon, for objects of its age, count and length"),
	sizeRecentLater: logs.LogFeature("size_recent_later", "the same at a horizon of 16"),
	sizeSoon:        logs.LogFeature("size_soon", "size_recent_soon over a much longer past"),
	sizeLater:       logs.LogFeature("size_later", "the same at a horizon of 16"),
	sizeEvidence: {
		Name: "size_evidence", High: logs.LogBound / 2.0,
		Meaning: "half the log of the number of cases behind those two",
	},
	frequencyRecentSoon: logs.LogFeature("frequency_recent_soon",
		"as pattern_recent_soon, for objects of its age and frequency"),
	frequencyRecentLater: logs.LogFeature("frequency_recent_later", "the same at a horizon of 16"),
	frequencySoon:        logs.LogFeature("frequency_soon", "frequency_recent_soon over a much longer past"),
	frequencyLater:       logs.LogFeature("frequency_later", "the same at a horizon of 16"),
	frequencyEvidence: {
		Name: "frequency_evidence", High: logs.LogBound / 2.0,
		Meaning: "half the log of the number of cases behind those two",
	},
}

// signedLog returns the scaled logarithm of 1+|x|, with the sign of x. The slot cache's twin rounds x,
// and the starting weights were trained without that.
func signedLog(x float32) float32 {
	if x < 0 {
		return -logs.ScaledLog(1 - x)
	}
	return logs.ScaledLog(1 + x)
}

// logUnits turns a positive time in requests into a feature.
func (h *History) logUnits(time int64) float32 {
	return logs.Scaled(fastmath.Log2(float32(time)) - h.logUnit)
}

// Describe writes the Width features of a known object, as they are now.
func (h *History) Describe(object uint32, features []float32) {
	f := (*[Width]float32)(features)
	r := &h.records[object]
	h.describeRequests(r, f)
	h.describeTraffic(r, f)
	h.describeCounts(r, f)
	h.describeHazards(r, f)
}

// describeHazards copies one estimate for each grouping. Their features are in the same order.
func (h *History) describeHazards(r *record, f *[Width]float32) {
	hazards := &h.timeline.hazards
	bin := min(ageBin(h.now-r.last), hazards.bins-1)
	for grouping, class := range &r.classes {
		first := patternRecentSoon + grouping*len(estimate{})
		*(*estimate)(f[first:]) = hazards.estimates[class][bin]
	}
}

func (h *History) describeCounts(r *record, f *[Width]float32) {
	*(*counts)(f[decayed1:]) = r.logCounts
	f[frequency] = logs.Scaled(fastmath.Log2(r.requests()) - h.logElapsed)
	present := r.counts.after(float32(h.now-r.last) / h.unit)
	all, slow := h.blend.rates(&present)
	f[blended] = logs.ScaledLog(all)
	f[blendedSlow] = logs.ScaledLog(slow)
	f[steadiness] = h.blend.steadiness()
}

func (h *History) describeRequests(r *record, f *[Width]float32) {
	f[age] = h.logUnits(h.now - r.last + 1)
	for i, logGap := range &r.logGaps {
		f[gap1+i] = noGap
		if r.requests() > float32(i+1) {
			f[gap1+i] = logs.Scaled(logGap - h.logUnit)
		}
	}
	if r.requests() == 1 {
		f[once] = 1
		f[ageOverGap] = 0
	} else {
		f[once] = 0
		f[ageOverGap] = logs.Overdue(f[age], f[gap1])
	}
	f[knownFor] = h.logUnits(h.now - r.first + 1)
	f[size] = logs.Scaled(r.logSize)
}

func (h *History) describeTraffic(r *record, f *[Width]float32) {
	f[noveltyShort] = r.traffic.noveltyShort
	f[noveltyLong] = r.traffic.noveltyLong
	f[trafficGap] = r.traffic.gap
	f[noveltyNow] = h.traffic.noveltyLong
	f[neighbours] = h.timeline.returnedAround(r.last)
	f[ahead] = signedLog(float32(r.last-h.replayed) * aheadSteps / h.unit)
	f[elapsed] = fastmath.Clamp(h.logElapsed*logs.LogScale, -logs.LogBound, mostElapsed)
}
