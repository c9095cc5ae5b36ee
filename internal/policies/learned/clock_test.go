package learned

import (
	"math"
	"testing"

	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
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
	c := newKeyedCache(t, Config{Features: set, Capacity: 100, History: 16, Learn: func(s Sample) {
		life.samples++
		life.rewards += s.Reward + s.Discount
	}})
	c.traffic.Now = max(0, moment-warmUp-window)
	next := steadyKeys()
	c.missRatio(warmUp, next)
	life.before = c.missRatio(window, next)
	life.after = c.missRatio(window, next)
	if moment > 0 && c.traffic.Now != moment+window {
		t.Fatalf("the clock reads %d, want %d", c.traffic.Now, moment+window)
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

func TestAnObjectIdleFor32BitsOfTimeLooksOld(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *FeatureSet) {
		c := newKeyedCache(t, Config{Features: set, Capacity: 100, History: 1})
		c.get(1, 1)
		c.traffic.Now += 1 << 32
		if age := c.describe(1)["age"]; age != traffic.LogBound {
			t.Errorf("its age is %v, want %v", age, traffic.LogBound)
		}
	})
}

func TestAVeryPopularObjectNeverLooksNew(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *FeatureSet) {
		const requestsPerCheck = 257
		c := newKeyedCache(t, Config{Features: set, Capacity: 100, History: 1})
		for requests := 1; requests < 3*math.MaxUint16; requests++ {
			c.get(1, 1)
			// The checks fall on the requests just after a counter of 16 bits would have wrapped.
			if requests%requestsPerCheck != 2 {
				continue
			}
			want := min(math.Log2(float64(requests))/4, 3)
			if got := c.describe(1)["count"]; math.Abs(got-want) > rounding {
				t.Fatalf("after %d requests count is %v, want %v", requests, got, want)
			}
		}
	})
}
