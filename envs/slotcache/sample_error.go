package slotcache

import (
	"math"

	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/trace"
)

// sampleScore holds what the error of a sample of the keys is worked out from.
type sampleScore struct {
	share, skew float64
	// lost holds what each object's scored misses cost the objective.
	lost []float64
}

// newSampleScore returns nil if the trace is whole.
func newSampleScore(share float64, t *trace.Trace) *sampleScore {
	if t.Reading().SampledFrom == 0 {
		return nil
	}
	return &sampleScore{share: share, skew: workload.SampleSkew(share, t)}
}

func (s *sampleScore) reset(objects int) { s.lost = hugepage.Resized(s.lost, objects) }

func (r *replay) countLostInSample(i int) {
	if i >= r.scoredFrom {
		r.sample.lost[r.ids[i]] += r.costOf(i)
	}
}

// sampleErrorOf adds up the errors of a ratio from a sample that keeps each key with the chance p.
//
// The first is known. Popular keys bring many requests and few misses, so catching too many or too few of them
// moves the ratio by the skew of the requests (Waldspurger et al., FAST 2015). The second is chance in the misses:
// if key k has m(k) of them, their sum has the variance (1−p)·Σ m(k)². The third is chance in the scaled cache: the
// keys that would fill c slots vary in number by √((1−p)·c), as if the capacity did. Chance gets two standard errors.
func (r *replay) sampleErrorOf(ratio float64) float64 {
	// slope is how fast a miss ratio may fall with the logarithm of the capacity. At a cliff it falls faster.
	const slope = 0.25
	s := r.sample
	var sum, squares float64
	for _, lost := range s.lost {
		sum += lost
		squares += lost * lost
	}
	slots := float64(r.capacity)
	if r.inBytes {
		slots *= episode.Ratio(float64(r.source.Objects), float64(r.log().Whole()))
	}
	skewed := ratio * math.Abs(s.skew-1)
	inMisses := ratio * s.skew * episode.Ratio(math.Sqrt(squares), sum)
	inCapacity := slope / math.Sqrt(max(1, slots))
	chance := 2 * math.Sqrt(1-s.share) * math.Hypot(inMisses, inCapacity)
	return min(skewed+chance, max(ratio, 1-ratio))
}
