package learned

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/inference"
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

	// Width is the number of features of a candidate.
	Width
	// storedWidth counts the features before age. They change only when their object is
	// requested, so its record stores them.
	storedWidth = age
)

// CostFeature is the index of the feature that holds the logarithm of an object's size.
const CostFeature = logCost

// HitRate returns the hits for each unit of time that objects like a candidate have had. With
// bySize each counts by the candidate's size over the mean size.
func HitRate(candidate []float32, bySize bool) float64 {
	rate := math.Exp2(float64(candidate[rateLasting]-1) / logScale)
	if bySize {
		rate *= math.Exp(float64(candidate[logCost]))
	}
	return rate
}

const (
	// logScale brings a logarithm to base 2 near the range that networks learn best in.
	logScale = 0.25
	// logBound limits a scaled logarithm. Ratios beyond 4,096 are all alike.
	logBound = 3
	// noGap stands for a gap that the object has not had yet. It reads as 256 units.
	noGap = 2
	// overdueBound limits age_over_gap, which matters only while age and gap are close.
	overdueBound = 1.5
	// nearHeadBound makes near_head fall to 0 for a wait of 256 requests.
	nearHeadBound = 2
	// The bounds of elapsed are 1/16 of a unit and 256 units, after which a cache is warm.
	leastElapsed, mostElapsed = -1, 2
	// MaxLogSize is above the natural logarithm of any size.
	MaxLogSize = 44
)

// Features describes each feature of a candidate. It must not be modified.
//
// In the meanings, "log" is a logarithm to base 2, divided by 4, and "signed log" is that of
// 1+|x| with the sign of x. Times are in units unless they say otherwise.
var Features = [Width]inference.Feature{
	gap1: {
		Name: "gap1", Low: -logBound, High: logBound, Edges: []float32{-1, -0.5, 0, 0.25, 0.5, 0.75, 1, 1.9},
		Meaning: "log of the time between its last two requests; 2 if it has had only one",
	},
	gap2: logFeature("gap2", "the gap before that"),
	gap3: logFeature("gap3", "the gap before gap2"),

	decayed1: {Name: "decayed1", High: logBound, Meaning: "log of its count of requests, decayed over ¼ unit"},
	decayed2: {Name: "decayed2", High: logBound, Meaning: "the same over 2 units"},
	decayed3: {Name: "decayed3", High: logBound, Meaning: "the same over 16 units"},
	decayed4: {Name: "decayed4", High: logBound, Meaning: "the same over 128 units"},
	count: {
		Name: "count", High: logBound, Edges: []float32{0, 0.25, 0.5, 0.75, 1},
		Meaning: "log of its count of requests",
	},
	once: {Name: "once", High: 1, Meaning: "1 if it has been requested only once"},

	noveltyShort: {
		Name: "novelty_short", Low: -1, High: 1,
		Meaning: "at its last request, the share of new objects in about the last 8 requests, from -1 (none) to 1",
	},
	noveltyLong: {Name: "novelty_long", Low: -1, High: 1, Meaning: "the same for about the last 128 requests"},
	streamGap:   logFeature("stream_gap", "at its last request, the running mean of gap1 over returning objects"),
	streamCount: {Name: "stream_count", High: logBound, Meaning: "the same for count"},
	order: {
		Name: "order", High: 1,
		Meaning: "at its last request, the share of objects that were returning in their earlier order",
	},
	run:     logFeature("run", "at its last request, signed log of the run of new (+) or returning (-) objects"),
	lastRun: logFeature("last_run", "the same for the run before"),

	size: logFeature("size", "log of its size over the mean size; 0 with a capacity in objects"),
	logCost: {
		Name: "log_cost", Low: -MaxLogSize, High: MaxLogSize,
		Meaning: "the natural logarithm of the same ratio",
	},

	age: {
		Name: "age", Low: -logBound, High: logBound, Edges: []float32{-1, -0.5, -0.25, 0, 0.25, 0.5, 0.75, 1, 1.5},
		Meaning: "log of the time since its last request",
	},
	ageOverGap: {
		Name: "age_over_gap", Low: -overdueBound, High: overdueBound,
		Meaning: "the logarithm to base 2 of its age over its last gap; 0 if it has no gap",
	},
	due: logFeature("due", "signed log of its last gap minus its age, in quarter units; 0 if it has no gap"),

	echoDue: logFeature("echo_due",
		"signed log of the running mean of all gaps over a unit, minus its age, in quarter units"),
	ahead: {
		Name: "ahead", Low: -logBound / 2.0, High: logBound / 2.0,
		Meaning: "half the signed log of the requests from the replay position to its last request",
	},
	nearHead: {
		Name: "near_head", High: nearHeadBound,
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
		Name: "rate_recent", Low: 1 - logBound, High: 1 + logBound,
		Meaning: "1 plus the log of the hits per unit held, for objects of its class and age; half-life 6 units",
	},
	rateLasting: {
		Name: "rate_lasting", Low: 1 - logBound, High: 1 + logBound,
		Meaning: "the same with a half-life of 200 units",
	},
	evidence: {
		Name: "evidence", High: logBound / 2.0,
		Meaning: "half the log of the number of cases behind rate_lasting",
	},
}

// logFeature describes a feature that can be anywhere within the bounds of a scaled logarithm.
func logFeature(name, meaning string) inference.Feature {
	return inference.Feature{Name: name, Low: -logBound, High: logBound, Meaning: meaning}
}

// scaled turns a logarithm to base 2 into a feature.
func scaled(log2 float32) float32 { return fastmath.Clamp(log2*logScale, -logBound, logBound) }

// scaledLog is the "log" of the features' meanings.
func scaledLog(x float32) float32 { return scaled(fastmath.Log2(x)) }

// droppedBits is how much of a float32 signedLog ignores. It keeps the sign, the exponent
// and six bits of the fraction, which makes the table small enough to stay in the CPU's cache.
const droppedBits = 17

var signedLogs = func() (table [1 << (32 - droppedBits)]float32) {
	for i := range table {
		x := math.Float32frombits(uint32(i) << droppedBits)
		magnitude := scaledLog(1 + max(x, -x))
		table[i] = float32(math.Copysign(float64(magnitude), float64(x)))
	}
	return table
}()

// signedLog returns the scaled logarithm of 1+|x|, with the sign of x.
func signedLog(x float32) float32 { return signedLogs[math.Float32bits(x)>>droppedBits] }

// indicator returns 1 or 0. Going through an integer lets the compiler do without a branch.
func indicator(b bool) float32 {
	var one int32
	if b {
		one = 1
	}
	return float32(one)
}
