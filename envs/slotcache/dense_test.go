package slotcache

import (
	"math"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

func TestTheDenseRewardIsTheDecayedCountOfWhatIsEvicted(t *testing.T) {
	// With two slots a request decays over 40 requests. The fifth request needs room.
	settings := options{"trace": keysFile(t, "aabaca"), "capacity": "2", "dense_reward": "true"}
	decayed := func(ages ...float64) (sum float64) {
		for _, age := range ages {
			sum += math.Exp(-age / 40)
		}
		return sum
	}
	for slot, want := range []float64{decayed(4, 3, 1), decayed(2)} {
		e := envcheck.Make(t, "slotcache-v0", settings)
		envcheck.Reset(t, e)
		envcheck.Near(t, "the reward", envcheck.Step(t, e, slot).Reward, -want, 1e-6)
	}
}

func TestTheSampledDenseRewardIsTheHitRateThatTheCandidateShows(t *testing.T) {
	e := envcheck.Make(t, "slotcache-sampled-v0", options{"dense_reward": "true"})
	column := 0
	for e.Spec().Features[column].Name != "candidate5.rate_lasting" {
		column++
	}
	r := envcheck.Reset(t, e)
	for range 500 {
		// The feature is 1 plus a quarter of the rate's logarithm to base 2.
		want := math.Pow(16, float64(r.Vector[column])-1)
		r = envcheck.Step(t, e, 5)
		envcheck.Near(t, "the reward", r.Reward, -want, 1e-6*want)
	}
}
