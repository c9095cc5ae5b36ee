package packed

import (
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/reuse/hazard"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// The indices of the rich features, which follow the compact ones. Stored models depend on this order.
const (
	decayed1 = compactWidth + iota
	noveltyLong
	run
	lastRun
	longGap1
	longGap2
	burst
	burstLead
	guess
	guessLikeness
	soon
	fairlySoon
	meanGap
	due
	ageOverLongGap
	ageOverGuess
	longerGaps
	nextGap
	waitPerGap
	neighboursWaiting
	neighboursLate
	returnNextTo
	returnBefore
	familyReturn
	familyCount
	clanCount
	rateByGaps
	rateByBurst
	rateByCounts
	rateByGuess
	rateOfAllRecent
	regular

	richWidth
	// storedDetails counts those that change only when their object is requested.
	storedDetails = due - compactWidth
)

// RichFeatures describes each feature of a candidate. It must not be modified.
var RichFeatures = func() [richWidth]inference.Feature {
	features := [richWidth]inference.Feature{
		decayed1:    asBasic("decayed1"),
		noveltyLong: asBasic("novelty_long"),
		run:         asBasic("run"),
		lastRun:     asBasic("last_run"),
		longGap1:    traffic.LogFeature("long_gap1", "log of its last gap of over ½ unit; 3 if it has had none"),
		longGap2:    traffic.LogFeature("long_gap2", "the long gap before that"),
		burst:       upToTwo("burst", "log of its requests since its last long gap"),
		burstLead: {
			Name: "burst_lead", Low: -1, High: 1,
			Meaning: "half of those requests minus half of those of the burst before; 0 if there was none",
		},
		guess: traffic.LogFeature("guess", "log of the gap that followed the earlier gap that is most like its last"),
		guessLikeness: {
			Name: "guess_likeness", High: 1, Meaning: "how alike those two are; 0 for a factor of 16, or no such gap",
		},
		soon:       upToTwo("soon", "twice the running mean of 2^(−gap / ½ unit) over its gaps"),
		fairlySoon: upToTwo("fairly_soon", "the same for 4 units"),
		meanGap:    traffic.LogFeature("mean_gap", "log of the mean of all its gaps; 3 if it has none"),

		due:            asBasic("due"),
		ageOverLongGap: overdueFeature("age_over_long_gap", "age_over_gap for long_gap1"),
		ageOverGuess:   overdueFeature("age_over_guess", "age_over_gap for guess"),
		longerGaps:     upToTwo("longer_gaps", "a quarter of the number of its last 8 gaps that exceed its age"),
		nextGap:        traffic.LogFeature("next_gap", "log of the time until the shortest of them is over; 3 if none"),
		waitPerGap:     traffic.LogFeature("wait_per_gap", "log of the wait for a hit that those gaps suggest"),

		neighboursWaiting: {
			Name: "neighbours_waiting", Low: -1, High: 1,
			Meaning: "of the 40 requests around its last one, the share whose objects still wait, from -1 (none) to 1",
		},
		neighboursLate: upToTwo("neighbours_late",
			"twice the share that have returned, among those of them that waited for over ½ unit or still wait"),
		returnNextTo: upToTwo("return_next_to",
			"log of twice its age over the time since an object returned that came next to it; 0 if none has"),
		returnBefore: upToTwo("return_before", "the same for the 40 requests before those"),
		familyReturn: upToTwo("family_return", "the same for its family: 8 objects that first appeared in a row"),
		familyCount: traffic.LogFeature("family_count",
			"log of its family's returns for each member, decayed over 16 units"),
		clanCount: traffic.LogFeature("clan_count", "the same for 64 objects"),

		rateByGaps:      rateFeature("rate_by_gaps", "rate_lasting for objects with like gap1 and gap2, or a like run"),
		rateByBurst:     rateFeature("rate_by_burst", "rate_lasting for objects with like long_gap1 and burst_lead"),
		rateByCounts:    rateFeature("rate_by_counts", "rate_lasting for objects with like decayed2 and decayed4"),
		rateByGuess:     rateFeature("rate_by_guess", "rate_lasting for objects with like guess and guess_likeness"),
		rateOfAllRecent: rateFeature("rate_of_all_recent", "rate_recent for all objects of its age"),
		regular:         upToTwo("regular", "twice the running share of all long gaps that were like the one before"),
	}
	copy(features[:], CompactFeatures[:])
	return features
}()

func upToTwo(name, meaning string) inference.Feature {
	return inference.Feature{Name: name, High: 2, Meaning: meaning}
}

func overdueFeature(name, meaning string) inference.Feature {
	return inference.Feature{Name: name, Low: -traffic.OverdueBound, High: traffic.OverdueBound, Meaning: meaning}
}

// Describe writes the features of objects that have handles, as they are now.
func (h *Rich) Describe(handles []uint32, features []float32) {
	h.Warm(handles)
	h.WarmLinks(handles)
	h.describeInRows(handles, features, richWidth)
	for i, handle := range handles {
		h.describeDetail(&h.records[handle], &h.details[handle], (*[richWidth]float32)(features[i*richWidth:]))
	}
}

// describeDetail needs the compact features in place.
func (h *Rich) describeDetail(r *record, d *detail, f *[richWidth]float32) {
	unpack(f[compactWidth:], d.levels[:])
	t := h.traffic
	idle := t.Idle(r.last)
	hasGap := traffic.Indicator(r.requests > 1)
	f[due] = hasGap * t.Due(r.levels[gap1].plain()*t.Unit.Requests, idle)
	f[ageOverLongGap] = traffic.Indicator(d.lastBurst > 0) * traffic.Overdue(f[age], f[longGap1])
	f[ageOverGuess] = hasGap * traffic.Overdue(f[age], f[guess])
	describeLongerGaps(d.pastGaps(r.requests), idle/t.Unit.Requests, f)
	h.neighbours.describe(r.last, f)
	h.kinship.describe(d.birth, r.last, f)

	bin := hazard.AgeBin(t.LogUnits(idle))
	rates := &h.census.rates
	for sort, class := range &d.classes {
		f[rateByGaps+sort] = rates.Of(class).Rate[hazard.Lasting][bin]
	}
	f[rateOfAllRecent] = rates.OfAll[hazard.Recent][bin]
	f[regular] = 2 * h.regular
}

// describeLongerGaps asks an object's own past how much longer it will wait. Its age is in units.
func describeLongerGaps(gaps []Level, age float32, f *[richWidth]float32) {
	const (
		// As a prior, a quarter of a hit comes after as long again as the age.
		priorHits = 0.25
		// leastWait is about the rounding of a gap, as a share of the age.
		leastWait = 1.0 / 32
	)
	var longer, waits float32
	shortest := noGap
	for _, gap := range gaps {
		if gap.plain() >= age {
			longer++
			waits += gap.plain() - age
			shortest = min(shortest, gap)
		}
	}
	f[longerGaps] = 2 * longer / keptGaps
	f[nextGap] = noGap.Value()
	if longer > 0 {
		f[nextGap] = traffic.ScaledLog(shortest.plain() - age + leastWait*age)
	}
	f[waitPerGap] = traffic.ScaledLog((waits + age) / (longer + priorHits))
}
