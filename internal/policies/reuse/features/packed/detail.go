package packed

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

const (
	// keptGaps covers two rounds of a pattern of a few requests.
	keptGaps = 8
	// leastLongGap, in units, ends a burst.
	leastLongGap = 0.5
	// alikeLevels is how far apart two gaps may be and count as the same, which is 15%.
	alikeLevels = 2
	// meanGaps is the most gaps that soon and fairly_soon are means of.
	meanGaps = 24
	// A gap counts half towards those features if it is so many units long.
	soonUnits, fairlySoonUnits = 0.5, 4
	// mostBurstLead bounds the difference between two bursts that burst_lead shows.
	mostBurstLead = 2
)

// detail is what the rich features add to a record.
type detail struct {
	// first is the time of the first request, and birth the number of objects that were new before it.
	first, birth int64
	// quickCount decays over the shortest span.
	quickCount       float32
	soon, fairlySoon float32
	// gaps holds the latest gaps, the last one first.
	gaps [keptGaps]Level
	// burst counts the requests since the last long gap, and lastBurst those before it.
	burst, lastBurst uint8
	classes          [detailSorts]class
	levels           [storedDetails]Level
}

func newDetail(now, birth int64) detail {
	d := detail{first: now, birth: birth, quickCount: 1, burst: 1}
	for _, feature := range [...]int{longGap1, longGap2, guess, meanGap} {
		d.levels[feature-compactWidth] = noGap
	}
	return d
}

func (d *detail) level(feature int) Level { return d.levels[feature-compactWidth] }

func (d *detail) setLevel(feature int, x float32) { d.levels[feature-compactWidth] = LevelOf(x) }

// pastGaps returns the gaps that are kept of an object with so many requests.
func (d *detail) pastGaps(requests uint16) []Level { return d.gaps[:min(requests-1, keptGaps)] }

// addGap takes the gap in requests. The record must be up to date.
func (d *detail) addGap(r *record, gap float32, t *traffic.Traffic) {
	copy(d.gaps[1:], d.gaps[:])
	d.gaps[0] = r.levels[gap1]
	next, likeness := guessNextGap(d.pastGaps(r.requests), r.requests <= keptGaps+1)
	d.setLevel(guess, next.Value())
	d.setLevel(guessLikeness, likeness)

	d.quickCount = 1 + d.quickCount*t.Unit.Decay(0, gap)
	d.setLevel(decayed1, traffic.ScaledLog(d.quickCount))
	gaps := float32(r.requests - 1)
	d.setLevel(meanGap, traffic.Scaled(t.LogUnits(float32(t.Now-d.first)/gaps)))
	units := gap / t.Unit.Requests
	rate := 1 / min(gaps, meanGaps)
	traffic.Follow(&d.soon, fastmath.Exp2(-units/soonUnits), rate)
	traffic.Follow(&d.fairlySoon, fastmath.Exp2(-units/fairlySoonUnits), rate)
	d.setLevel(soon, 2*d.soon)
	d.setLevel(fairlySoon, 2*d.fairlySoon)
}

// guessNextGap looks for the earlier gap that is most like the last one, and returns the gap that
// followed it. The likeness is 1 for equal gaps, and 0 for none or for a factor of 16.
//
// If complete is set, the gaps go back to the object's first request. That then stands for a gap
// that is longer than any other, so a pattern is recognised when it starts for the second time.
func guessNextGap(gaps []Level, complete bool) (next Level, likeness float32) {
	const (
		// An object's start matches no better than a gap that is off by a factor of about two.
		distanceOfAStart = 12
		noDistance       = math.MaxInt
	)
	next = gaps[0]
	least := noDistance
	longest := true
	for i := 1; i < len(gaps); i++ {
		// Each step into the past counts as one more level of distance.
		distance := gaps[i].distance(gaps[0]) + i
		if distance < least {
			least = distance
			next = gaps[i-1]
		}
		longest = longest && gaps[i] < gaps[0]
	}
	if complete && longest && len(gaps) > 1 && least > distanceOfAStart {
		least = distanceOfAStart
		next = gaps[len(gaps)-1]
	}
	return next, 1 - float32(min(least, levelsPerOne))/levelsPerOne
}

func (d *detail) followBursts(gap Level, isLong bool) {
	if isLong {
		d.setLevel(longGap2, d.level(longGap1).Value())
		d.setLevel(longGap1, gap.Value())
		d.lastBurst = d.burst
		d.burst = 0
	}
	if d.burst < math.MaxUint8 {
		d.burst++
	}
	d.setLevel(burst, traffic.ScaledLog(float32(d.burst)))
	if d.lastBurst > 0 {
		d.setLevel(burstLead, fastmath.Clamp((float32(d.burst)-float32(d.lastBurst))/mostBurstLead, -1, 1))
	}
}
