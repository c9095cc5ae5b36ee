package slotcache

import (
	"math"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
)

// The features of a candidate. docs/slotcache.md says what each means.
const featureNames = `gap1 gap2 gap3 decayed1 decayed2 decayed3 decayed4 count once
	novelty_short novelty_long stream_gap stream_count order run last_run size log_cost
	age age_over_gap due echo_due ahead near_head cohort in_lru novelty_now order_now elapsed rate_recent rate_lasting evidence`

// The places of the features that are needed by name. Those before settledWidth change
// only when their object is requested.
const (
	gapFeature, decayedFeature, countFeature, streamFeature, sizeFeature, costFeature = 0, 3, 7, 9, 16, 17

	settledWidth, ageFeature, rateFeature, candidateWidth = 18, 18, 29, 32
)

const (
	// featureScale brings a logarithm to base 2 near the range that networks like.
	featureScale = 0.25
	featureBound = 4
)

func candidateFeatures() []env.Feature {
	var block []env.Feature
	for name := range strings.FieldsSeq(featureNames) {
		block = append(block, env.Feature{Name: name, Low: -featureBound, High: featureBound})
	}
	block[ageFeature].Edges = []float32{-1, -0.5, -0.25, 0, 0.25, 0.5, 0.75, 1, 1.5}
	block[gapFeature].Edges = []float32{-1, -0.5, 0, 0.25, 0.5, 0.75, 1, 1.9}
	block[countFeature].Edges = []float32{0, 0.25, 0.5, 0.75, 1}
	block[costFeature].Low, block[costFeature].High = -maxLogSize, maxLogSize
	return block
}

func bounded(log2 float32) float32 { return fastmath.Clamp(log2*featureScale, -3, 3) }

func indicator(b bool) float32 {
	var one int32
	if b {
		one = 1
	}
	return float32(one)
}

// signedLogs holds the bounded logarithm of 1+|x| with the sign of x, by the top bits of x.
var signedLogs = func() (table [1 << 15]float32) {
	for i := range table {
		x := math.Float32frombits(uint32(i) << 17)
		table[i] = float32(math.Copysign(float64(bounded(fastmath.Log2(1+max(x, -x)))), float64(x)))
	}
	return table
}()

func signedLog(x float32) float32 { return signedLogs[math.Float32bits(x)>>17] }

// settleFeatures describes a request, and the stream that it came in.
func (h *history) settleFeatures(r *record, now int) {
	const noGap, longestElapsed = 2, 2
	f, s := &r.settled, &h.stream
	if r.count == 1 {
		f[0], f[1], f[2] = noGap, noGap, noGap
	} else {
		f[0], f[1], f[2] = bounded(fastmath.Log2(float32(r.gap))-h.logUnit), f[0], f[1]
	}
	for i, count := range &r.decayed {
		f[decayedFeature+i] = bounded(fastmath.Log2(count))
	}
	f[countFeature], f[countFeature+1] = bounded(fastmath.Log2(r.count)), indicator(r.count == 1)
	h.elapsed = fastmath.Clamp(featureScale*(fastmath.Log2(float32(now))-h.logUnit), -1, longestElapsed)
	s.add(r, now, h.unit)
	*(*[7]float32)(f[streamFeature:]) = [7]float32{2*s.novelty[0] - 1, 2*s.novelty[1] - 1, s.gap, s.count, s.order, signedLog(s.run), signedLog(s.lastRun)}
	r.class = hazardClass(r, s.novelty[0])
}

// setSize describes an object's share of the capacity, over that of a typical object.
func (h *history) setSize(r *record, capacity int64) {
	share := fastmath.Log2(float32(r.room)) + h.logUnit - fastmath.Log2(float32(capacity))
	r.settled[sizeFeature], r.settled[costFeature] = bounded(share), fastmath.Clamp(share*ln2, -maxLogSize, maxLogSize)
}

func (c *sampledCache) describe(at uint32, features []float32) {
	h, s, f := &c.history, &c.history.stream, (*[candidateWidth]float32)(features)
	r := &h.records[at]
	*(*[settledWidth]float32)(features) = r.settled
	age, known := float32(c.now-int(r.last)+1), indicator(r.gap > 0)
	logAge := fastmath.Log2(age) - h.logUnit
	f[18] = bounded(logAge)
	f[19] = known * fastmath.Clamp((f[18]-r.settled[gapFeature])/featureScale, -1.5, 1.5)
	f[20] = known * signedLog((float32(r.gap)-age)*h.perQuarter)
	f[21] = signedLog((s.echo - age) * h.perQuarter)
	f[22] = signedLog(float32(r.last-s.previous)) / 2
	wait := float32(max(1, r.last-s.head)) + float32(int32(c.now)-s.headAt)
	f[23] = indicator(r.last > s.head) * fastmath.Clamp(2-featureScale*fastmath.Log2(wait), 0, 2)
	f[24], f[25] = 2*s.cohort(int(r.last), c.now), indicator(r.shadowRoom != 0)
	f[26], f[27], f[28] = 2*s.novelty[1]-1, s.order, h.elapsed
	*(*[hazardWidth]float32)(f[rateFeature:]) = h.hazards.features[r.class][ageBin(logAge)]
}
