package slots

import (
	"math"
	"testing"

	"github.com/cachegym/cachegym/internal/policies/reuse"
)

type stretchOfLife struct {
	before, after float64
	samples       int
	rewards       float64
}

// liveThrough serves a steady workload with the clock passing moment between two scored windows.
func liveThrough(t *testing.T, set *FeatureSet, moment int64) stretchOfLife {
	const warmUp, window = 1 << 14, 1 << 14
	var life stretchOfLife
	c := newKeyedCache(t, set, reuse.Config{Capacity: 100, History: 16, Learn: func(s reuse.Sample) {
		life.samples++
		life.rewards += s.Reward + s.Discount
	}})
	c.core.Traffic.Now = max(0, moment-warmUp-window)
	next := steadyKeys()
	c.missRatio(warmUp, next)
	life.before = c.missRatio(window, next)
	life.after = c.missRatio(window, next)
	if moment > 0 && c.core.Traffic.Now != moment+window {
		t.Fatalf("the clock reads %d, want %d", c.core.Traffic.Now, moment+window)
	}
	return life
}

func TestTheMissRatioStaysAsTheClockPasses31And32Bits(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *FeatureSet) {
		young := liveThrough(t, set, 0)
		control := liveThrough(t, set, 1<<30)
		for _, bits := range []int{31, 32, 53} {
			life := liveThrough(t, set, 1<<bits)
			t.Logf("2^%d: %.4f before and %.4f after; %.4f and %.4f from a clock at 0",
				bits, life.before, life.after, young.before, young.after)
			if life != control {
				t.Errorf("across 2^%d got %+v, and across 2^30 %+v", bits, life, control)
			}
			if math.Abs(life.after-life.before) > 0.015 || math.Abs(life.after-young.after) > 0.015 {
				t.Errorf("across 2^%d the miss ratio goes from %v to %v, and a young cache has %v",
					bits, life.before, life.after, young.after)
			}
		}
	})
}
