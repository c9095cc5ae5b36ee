package learned

import (
	"math"
	"testing"
)

type stretchOfLife struct {
	before, after float64
	samples       int
	rewards       float64
}

// liveThrough serves a steady workload with the clock passing moment between two scored windows.
func liveThrough(t *testing.T, moment int64) stretchOfLife {
	const warmUp, window = 1 << 15, 1 << 15
	var life stretchOfLife
	c := newKeyedCache(t, Config{Capacity: 100, History: 16, Learn: func(s Sample) {
		life.samples++
		life.rewards += s.Reward + s.Discount
	}})
	c.history.now = max(0, moment-warmUp-window)
	next := steadyKeys()
	c.missRatio(warmUp, next)
	life.before = c.missRatio(window, next)
	life.after = c.missRatio(window, next)
	if moment > 0 && c.history.now != moment+window {
		t.Fatalf("the clock reads %d, want %d", c.history.now, moment+window)
	}
	return life
}

func TestTheMissRatioStaysAsTheClockPasses31And32Bits(t *testing.T) {
	young := liveThrough(t, 0)
	control := liveThrough(t, 1<<30)
	for _, bits := range []int{31, 32, 53} {
		life := liveThrough(t, 1<<bits)
		t.Logf("2^%d: %.4f before and %.4f after; %.4f and %.4f from a clock at 0",
			bits, life.before, life.after, young.before, young.after)
		if life != control {
			t.Errorf("across 2^%d got %+v, and across 2^30 %+v", bits, life, control)
		}
		if math.Abs(life.after-life.before) > 0.01 || math.Abs(life.after-young.after) > 0.01 {
			t.Errorf("across 2^%d the miss ratio goes from %v to %v, and a young cache has %v",
				bits, life.before, life.after, young.after)
		}
	}
}

func TestAnObjectIdleFor32BitsOfTimeLooksOld(t *testing.T) {
	c := newKeyedCache(t, Config{Capacity: 100, History: 1})
	c.get(1, 1)
	c.history.now += 1 << 32
	var features [Width]float32
	c.history.describe(c.handle(1), features[:])
	if features[age] != Features[age].High {
		t.Errorf("its age is %v, want %v", features[age], Features[age].High)
	}
}

func TestAVeryPopularObjectNeverLooksNew(t *testing.T) {
	c := newKeyedCache(t, Config{Capacity: 100, History: 1})
	for requests := 1; requests < 3*math.MaxUint16; requests++ {
		c.get(1, 1)
		features := &c.history.records[c.handle(1)].features
		want := min(math.Log2(float64(requests))/4, 3)
		if math.Abs(float64(features[count])-want) > 0.001 || (features[once] == 1) != (requests == 1) {
			t.Fatalf("after %d requests count is %v and once is %v", requests, features[count], features[once])
		}
	}
}
