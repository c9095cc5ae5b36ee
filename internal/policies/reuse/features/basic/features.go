package basic

import (
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// The keys of Features, which are also the indices into a candidate's features. Stored
// models depend on this order.
const (
	gap1 = iota
	gap2
	gap3
	decayed1
	decayed2
	decayed3
	decayed4
	count
	once
	noveltyShort
	noveltyLong
	streamGap
	streamCount
	order
	run
	lastRun
	size
	logCost
	age
	ageOverGap
	due
	echoDue
	ahead
	nearHead
	cohort
	inLRU
	noveltyNow
	orderNow
	elapsed
	rateRecent
	rateLasting
	evidence

	// width is the number of features of a candidate.
	width
	// storedWidth counts the features before age. They change only when their object is
	// requested, so its record stores them.
	storedWidth = age
)

const (
	// noGap stands for a gap that the object has not had yet. It reads as 256 units.
	noGap = 2
	// The bounds of elapsed are 1/16 of a unit and 256 units, after which a cache is warm.
	leastElapsed, mostElapsed = -1, 2
)

// Features describes each feature of a candidate. It must not be modified.
//
// In the meanings, "log" is a logarithm to base 2, divided by 4, and "signed log" is that of
// 1+|x| with the sign of x. Times are in units unless they say otherwise.
var Features = [width]inference.Feature{
	gap1: {
		Name: "gap1", Low: -traffic.LogBound, High: traffic.LogBound,
		Edges:   []float32{-1, -0.5, 0, 0.25, 0.5, 0.75, 1, 1.9},
		Meaning: "log of the time between its last two requests; 2 if it has had only one",
	},
	gap2: traffic.LogFeature("gap2", "the gap before that"),
	gap3: traffic.LogFeature("gap3", "the gap before gap2"),

	decayed1: {Name: "decayed1", High: traffic.LogBound, Meaning: "log of its count of requests, decayed over ¼ unit"},
	decayed2: {Name: "decayed2", High: traffic.LogBound, Meaning: "the same over 2 units"},
	decayed3: {Name: "decayed3", High: traffic.LogBound, Meaning: "the same over 16 units"},
	decayed4: {Name: "decayed4", High: traffic.LogBound, Meaning: "the same over 128 units"},
	count: {
		Name: "count", High: traffic.LogBound, Edges: []float32{0, 0.25, 0.5, 0.75, 1},
		Meaning: "log of its count of requests",
	},
	once: {Name: "once", High: 1, Meaning: "1 if it has been requested only once"},

	noveltyShort: {
		Name: "novelty_short", Low: -1, High: 1,
		Meaning: "at its last request, the share of new objects in about the last 8 requests, from -1 (none) to 1",
	},
	noveltyLong: {Name: "novelty_long", Low: -1, High: 1, Meaning: "the same for about the last 128 requests"},
	streamGap: traffic.LogFeature("stream_gap",
		"at its last request, the running mean of gap1 over returning objects"),
	streamCount: {Name: "stream_count", High: traffic.LogBound, Meaning: "the same for count"},
	order: {
		Name: "order", High: 1,
		Meaning: "at its last request, the share of objects that were returning in their earlier order",
	},
	run: traffic.LogFeature("run",
		"at its last request, signed log of the run of new (+) or returning (-) objects"),
	lastRun: traffic.LogFeature("last_run", "the same for the run before"),

	size: traffic.LogFeature("size", "log of its size over the mean size; 0 with a capacity in objects"),
	logCost: {
		Name: "log_cost", Low: -traffic.MaxLogSize, High: traffic.MaxLogSize,
		Meaning: "the natural logarithm of the same ratio",
	},

	age: {
		Name: "age", Low: -traffic.LogBound, High: traffic.LogBound,
		Edges:   []float32{-1, -0.5, -0.25, 0, 0.25, 0.5, 0.75, 1, 1.5},
		Meaning: "log of the time since its last request",
	},
	ageOverGap: {
		Name: "age_over_gap", Low: -traffic.OverdueBound, High: traffic.OverdueBound,
		Meaning: "the logarithm to base 2 of its age over its last gap; 0 if it has no gap",
	},
	due: traffic.LogFeature("due", "signed log of its last gap minus its age, in quarter units; 0 if it has no gap"),

	echoDue: traffic.LogFeature("echo_due",
		"signed log of the running mean of all gaps over a unit, minus its age, in quarter units"),
	ahead: {
		Name: "ahead", Low: -traffic.LogBound / 2.0, High: traffic.LogBound / 2.0,
		Meaning: "half the signed log of the requests from the replay position to its last request",
	},
	nearHead: {
		Name: "near_head", High: traffic.NearHeadBound,
		Meaning: "2 minus the log of the requests until it is reached by the replay of objects " +
			"that were away for over a unit; 0 if that replay is past it",
	},
	cohort: {
		Name: "cohort", High: 2,
		Meaning: "twice the share of the requests around its last one whose objects have returned",
	},
	inLRU: {Name: "in_lru", High: 1, Meaning: "1 if LRU would hold it"},

	noveltyNow: {Name: "novelty_now", Low: -1, High: 1, Meaning: "novelty_long at the present request"},
	orderNow:   {Name: "order_now", High: 1, Meaning: "order at the present request"},
	elapsed: {
		Name: "elapsed", Low: leastElapsed, High: mostElapsed,
		Meaning: "log of the time since the first request",
	},

	rateRecent: {
		Name: "rate_recent", Low: 1 - traffic.LogBound, High: 1 + traffic.LogBound,
		Meaning: "1 plus the log of the hits per unit held, for objects of its class and age; half-life 6 units",
	},
	rateLasting: {
		Name: "rate_lasting", Low: 1 - traffic.LogBound, High: 1 + traffic.LogBound,
		Meaning: "the same with a half-life of 200 units",
	},
	evidence: {
		Name: "evidence", High: traffic.LogBound / 2.0,
		Meaning: "half the log of the number of cases behind rate_lasting",
	},
}
