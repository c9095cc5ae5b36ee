package packed

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/reuse/features/basic"
	"github.com/cachegym/cachegym/internal/policies/reuse/hazard"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// The indices of the compact features. Stored models depend on this order.
const (
	gap1 = iota
	gap2
	gap3
	decayed2
	decayed3
	decayed4
	count
	noveltyShort
	noveltyPhase
	noveltyEra
	streamGap
	streamCount
	order
	cold
	size
	logCost
	age
	ageOverGap
	ageOverLRU
	echoDue
	ahead
	nearHead
	cohort
	rateRecent
	rateLasting
	evidence
	rateByStream
	rateOfAll
	lruAge
	noveltyPhaseNow
	orderNow
	elapsed

	compactWidth
	// storedWidth counts the features that change only when their object is requested.
	storedWidth = size
)

const (
	// noGap stands for a gap that the object has not had yet.
	noGap Level = traffic.LogBound * levelsPerOne
	// leastElapsed is a sixteenth of a unit.
	leastElapsed = -1
	// leastLogNovelty is logNovelty of 0.
	leastLogNovelty = -1.25
	// overLRUBound limits age_over_lru to a factor of 16 either way.
	overLRUBound = 2
)

// CompactFeatures describes each feature of a candidate. It must not be modified.
var CompactFeatures = [compactWidth]inference.Feature{
	gap1:         reworded("gap1", "log of the time between its last two requests; 3 if it has had only one"),
	gap2:         asBasic("gap2"),
	gap3:         asBasic("gap3"),
	decayed2:     asBasic("decayed2"),
	decayed3:     asBasic("decayed3"),
	decayed4:     asBasic("decayed4"),
	count:        asBasic("count"),
	noveltyShort: asBasic("novelty_short"),
	noveltyPhase: noveltyFeature("novelty_phase",
		"at its last request, 1 plus the log of the share of new objects in about the last ¼ unit"),
	noveltyEra:  noveltyFeature("novelty_era", "the same for about the last 32 units"),
	streamGap:   asBasic("stream_gap"),
	streamCount: asBasic("stream_count"),
	order:       asBasic("order"),
	cold: {
		Name: "cold", Low: -1, High: 1,
		Meaning: "at its last request, the share of LRU's misses in about the last 16 requests, from -1 (none) to 1",
	},
	size:       asBasic("size"),
	logCost:    asBasic("log_cost"),
	age:        asBasic("age"),
	ageOverGap: asBasic("age_over_gap"),
	ageOverLRU: {
		Name: "age_over_lru", Low: -overLRUBound, High: overLRUBound, Meaning: "twice age minus twice lru_age",
	},
	echoDue:         asBasic("echo_due"),
	ahead:           asBasic("ahead"),
	nearHead:        asBasic("near_head"),
	cohort:          asBasic("cohort"),
	rateRecent:      asBasic("rate_recent"),
	rateLasting:     reworded("rate_lasting", "rate_recent with a half-life of 400 units"),
	evidence:        asBasic("evidence"),
	rateByStream:    rateFeature("rate_by_stream", "rate_lasting for objects that came with like traffic"),
	rateOfAll:       rateFeature("rate_of_all", "rate_lasting for all objects of its age"),
	lruAge:          traffic.LogFeature("lru_age", "log of the age of the oldest object that LRU would hold"),
	noveltyPhaseNow: noveltyFeature("novelty_phase_now", "novelty_phase at the present request"),
	orderNow:        asBasic("order_now"),
	elapsed: {
		Name: "elapsed", Low: leastElapsed, High: traffic.LogBound,
		Meaning: "log of the time since the first request",
	},
}

// asBasic returns the basic feature of a name.
func asBasic(name string) inference.Feature {
	return basic.Features[inference.IndexOf(basic.Features[:], name)]
}

func reworded(name, meaning string) inference.Feature {
	f := asBasic(name)
	f.Meaning = meaning
	return f
}

func rateFeature(name, meaning string) inference.Feature {
	f := reworded("rate_lasting", meaning)
	f.Name = name
	return f
}

func noveltyFeature(name, meaning string) inference.Feature {
	return inference.Feature{Name: name, Low: leastLogNovelty, High: 1, Meaning: meaning}
}

// Describe writes the features of objects that have handles, as they are now.
func (h *Compact) Describe(handles []uint32, features []float32) {
	h.describeInRows(handles, features, compactWidth)
}

// describeInRows writes the start of a row for each object. The first loop mostly waits for
// memory, and is short so that the processor fetches for many objects side by side. It reads
// both ends of each record.
func (h *Compact) describeInRows(handles []uint32, features []float32, width int) {
	for i, handle := range handles {
		r := &h.records[handle]
		features[i*width+age] = h.traffic.Idle(r.last)
		features[i*width+cold] = r.levels[cold].Value()
	}
	t := h.traffic
	oldestAge := traffic.Scaled(t.LogUnits(t.Idle(min(t.Now, h.shadow.oldest()))))
	novelty := logNovelty(h.phaseNovelty)
	sinceStart := max(leastElapsed, traffic.Scaled(t.LogUnits(float32(t.Now))))
	for i, handle := range handles {
		f := (*[compactWidth]float32)(features[i*width:])
		f[lruAge] = oldestAge
		f[noveltyPhaseNow] = novelty
		f[orderNow] = t.InOrder
		f[elapsed] = sinceStart
		h.describe(&h.records[handle], f[age], f)
	}
}

// describe needs lru_age in place.
func (h *Compact) describe(r *record, idle float32, f *[compactWidth]float32) {
	t := h.traffic
	unpack(f[:storedWidth], r.levels[:])
	logSize := float32(r.logSize) / logSizeSteps
	f[size] = traffic.Scaled(logSize)
	f[logCost] = fastmath.Clamp(logSize*math.Ln2, -traffic.MaxLogSize, traffic.MaxLogSize)

	logAge := t.LogUnits(idle)
	f[age] = traffic.Scaled(logAge)
	f[ageOverGap] = traffic.Indicator(r.requests > 1) * traffic.Overdue(f[age], f[gap1])
	f[ageOverLRU] = fastmath.Clamp(2*(f[age]-f[lruAge]), -overLRUBound, overLRUBound)
	f[echoDue] = t.EchoDue(idle)
	f[ahead] = t.Ahead(r.last)
	f[nearHead] = t.NearHead(r.last)
	f[cohort] = t.Cohort(r.last)

	bin := hazard.AgeBin(logAge)
	rates := &h.census.rates
	main := rates.Of(r.classes[mainSort])
	f[rateRecent] = main.Rate[hazard.Recent][bin]
	f[rateLasting] = main.Rate[hazard.Lasting][bin]
	f[evidence] = main.Evidence[bin]
	f[rateByStream] = rates.Of(r.classes[streamSort]).Rate[hazard.Lasting][bin]
	f[rateOfAll] = rates.OfAll[hazard.Lasting][bin]
}

// WarmRough asks for what RoughValues will read of some objects.
func (h *Compact) WarmRough(handles []uint32) { h.Warm(handles) }

// RoughValues writes the mean of each object's two lasting rates, as a logarithm to base 2. That costs
// little beside a network. With bySize the rate is divided by the object's size.
func (h *Compact) RoughValues(handles []uint32, bySize bool, values []float32) {
	for i, handle := range handles {
		values[i] = h.traffic.Idle(h.records[handle].last)
	}
	rates := &h.census.rates
	sizeWeight := traffic.Indicator(bySize) / logSizeSteps
	for i, handle := range handles {
		r := &h.records[handle]
		bin := hazard.AgeBin(h.traffic.LogUnits(values[i]))
		total := rates.Of(r.classes[mainSort]).Rate[hazard.Lasting][bin]
		total += rates.Of(r.classes[streamSort]).Rate[hazard.Lasting][bin]
		values[i] = total/(compactSorts*traffic.LogScale) - sizeWeight*float32(r.logSize)
	}
}
