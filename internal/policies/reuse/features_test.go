package reuse

import (
	"math"
	"testing"

	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// rounding is half a step of a feature that is stored in a byte.
const rounding = 0.013

func TestEveryFeatureIsDescribed(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *FeatureSet) {
		named := map[string]bool{}
		for i, f := range set.List {
			if f.Name == "" || named[f.Name] || f.Meaning == "" || f.Low >= f.High {
				t.Errorf("feature %d is %+v", i, f)
			}
			named[f.Name] = true
		}
	})
}

func TestFeaturesStayInTheirRanges(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *FeatureSet) {
		const slack = 1e-3
		check := func(features []float32) {
			for i, x := range features {
				f := &set.List[i%len(set.List)]
				if !(x >= f.Low-slack && x <= f.High+slack) {
					t.Fatalf("%s is %v, outside %v to %v", f.Name, x, f.Low, f.High)
				}
			}
		}
		for _, capacity := range []int64{1, 3000, 1 << 40} {
			c := newLRUShell(set, Config{Capacity: capacity, Sized: set != Blended, History: 16, Learn: func(s Sample) {
				check(s.Features)
				check(s.Later)
			}})
			steady := steadyKeys()
			for i := range uint64(15_000) {
				// A Zipf law, then a loop, then a scan.
				key := [...]uint64{steady(), i % 700, 1<<32 + i}[i/5000]
				c.get(key, max(1, capacity>>(key%45)))
				check(c.row(key))
			}
		}
	})
}

func log(x float64) float64 { return math.Log2(x) / 4 }

// In a cache of 4 objects, a is requested at times 1, 3 and 11, and it is now 14.
func TestFeaturesWorkedOutOnPaper(t *testing.T) {
	common := map[string]float64{
		"gap1":         log(8.0 / 4),
		"gap2":         log(2.0 / 4),
		"decayed2":     log(1 + math.Exp(-8.0/8) + math.Exp(-10.0/8)),
		"count":        log(3),
		"size":         0,
		"age":          log(4.0 / 4),
		"age_over_gap": math.Log2(4.0 / 8),
		"ahead":        -log(1+13-11) / 2,
		"cohort":       2 * 3.0 / 4,
		"elapsed":      log(14.0 / 4),
	}
	runs := map[string]float64{"run": -log(1 + 9), "last_run": log(1 + 2), "due": log(1 + 8 - 4)}
	packed := map[string]float64{"gap3": 3, "lru_age": log(4.0 / 4), "age_over_lru": 0}
	rich := map[string]float64{
		"long_gap1":          log(8.0 / 4),
		"long_gap2":          3,
		"burst":              log(1),
		"burst_lead":         (1 - 2) / 2.0,
		"mean_gap":           log(5.0 / 4),
		"soon":               2 * (math.Exp2(-0.5/0.5) + math.Exp2(-2/0.5)) / 2,
		"guess":              log(2.0 / 4),
		"longer_gaps":        1.0 / 4,
		"wait_per_gap":       log((1 + 1) / (1 + 0.25)),
		"neighbours_waiting": 2*2.0/40 - 1,
		"neighbours_late":    2 * 1.0 / 3,
		"family_return":      log(2 * 4.0 / 1),
	}
	for set, wanted := range map[*FeatureSet][]map[string]float64{
		Basic:   {common, runs, {"gap3": 2, "once": 0, "in_lru": 1}},
		Compact: {common, packed},
		Rich:    {common, runs, packed, rich},
	} {
		c := newLRUShell(set, Config{Capacity: 4, History: 16})
		for _, key := range "ababbbbbbbabbb" {
			c.get(uint64(key), 1)
		}
		got := c.describe('a')
		for _, group := range wanted {
			for name, want := range group {
				if value, has := got[name]; !has || math.Abs(value-want) > rounding {
					t.Errorf("%s: %s is %v, want %v", set.Name, name, value, want)
				}
			}
		}
	}
}

// The rich history keeps whole records, so it shows what the compact one should restore from its digests.
func TestADigestKeepsWhatTheFeaturesNeed(t *testing.T) {
	compact := newLRUShell(Compact, Config{Capacity: 50, History: 1000})
	rich := newLRUShell(Rich, Config{Capacity: 50, History: 1000})
	next := steadyKeys()
	restored := 0
	for range 3000 {
		key := next()
		if compact.handles[key] == None && rich.handles[key] != None {
			restored++
		}
		compact.get(key, 1)
		rich.get(key, 1)
		want := rich.describe(key)
		for name, got := range compact.describe(key) {
			// A count is rounded again each time that its object is evicted.
			// That can move a request into another class of traffic, whose rate may be far off.
			if name != "rate_by_stream" && math.Abs(got-want[name]) > 5*rounding {
				t.Fatalf("at %d, %s is %v, want %v", compact.Traffic.Now, name, got, want[name])
			}
		}
	}
	if restored < 300 || compact.lruMisses != rich.lruMisses {
		t.Errorf("%d objects were restored; the shadows missed %v and %v", restored, compact.lruMisses, rich.lruMisses)
	}
}

func TestAnObjectIdleFor32BitsOfTimeLooksOld(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *FeatureSet) {
		c := newLRUShell(set, Config{Capacity: 100, History: 1})
		c.get(1, 1)
		c.Traffic.Now += 1 << 32
		if age := c.describe(1)["age"]; age != traffic.LogBound {
			t.Errorf("its age is %v, want %v", age, traffic.LogBound)
		}
	})
}

func TestAVeryPopularObjectNeverLooksNew(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *FeatureSet) {
		const requestsPerCheck = 257
		c := newLRUShell(set, Config{Capacity: 100, History: 1})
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
