package basic

import (
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/internal/policies/learned/traffic"
)

func TestEveryFeatureIsDescribed(t *testing.T) {
	named := map[string]bool{}
	for i, f := range Features {
		if f.Name == "" || named[f.Name] || f.Meaning == "" || f.Low >= f.High {
			t.Errorf("feature %d is %+v", i, f)
		}
		named[f.Name] = true
	}
}

func TestFeaturesStayInTheirRanges(t *testing.T) {
	const rounding = 1e-5
	check := func(features []float32) {
		for i, x := range features {
			f := &Features[i%width]
			if !(x >= f.Low-rounding && x <= f.High+rounding) {
				t.Fatalf("%s is %v, outside %v to %v", f.Name, x, f.Low, f.High)
			}
		}
	}
	for _, capacity := range []int64{1, 3000, 1 << 40} {
		c := newKeyedCache(t, Config{Capacity: capacity, InBytes: true, History: 16, Learn: func(s Sample) {
			check(s.Features)
			check(s.Later)
		}})
		steady := steadyKeys()
		for i := range uint64(15_000) {
			// A Zipf law, then a loop, then a scan.
			key := [...]uint64{steady(), i % 700, 1<<32 + i}[i/5000]
			c.get(key, 1+capacity>>(key%45))
			check(c.features)
		}
	}
}

// In a cache of 4 objects, a is requested at times 1, 3 and 11, and it is now 14.
func TestFeaturesWorkedOutOnPaper(t *testing.T) {
	c := newKeyedCache(t, Config{Capacity: 4, History: 16})
	for _, key := range "ababbbbbbbabbb" {
		c.get(uint64(key), 1)
	}
	var features [width]float32
	c.history.describe(c.handle('a'), features[:])
	got := map[string]float64{}
	for i, f := range Features {
		got[f.Name] = float64(features[i])
	}
	log := func(x float64) float64 { return math.Log2(x) / 4 }
	for name, want := range map[string]float64{
		"gap1":         log(8.0 / 4),
		"gap2":         log(2.0 / 4),
		"gap3":         2,
		"decayed2":     log(1 + math.Exp(-8.0/8) + math.Exp(-10.0/8)),
		"count":        log(3),
		"once":         0,
		"run":          -log(1 + 9),
		"last_run":     log(1 + 2),
		"size":         0,
		"age":          log(4.0 / 4),
		"age_over_gap": math.Log2(4.0 / 8),
		"due":          log(1 + 8 - 4),
		"ahead":        -log(1+13-11) / 2,
		"cohort":       2 * 3.0 / 4,
		"in_lru":       1,
		"elapsed":      log(14.0 / 4),
	} {
		if math.Abs(got[name]-want) > 0.005 {
			t.Errorf("%s is %v, want %v", name, got[name], want)
		}
	}
}

func TestRatesAreTheBestOverEveryTimeToGiveUp(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var h hazards
	var meanWaits [ageBins]float32
	row := &h.tables[recentTable][0]
	for bin := range meanWaits {
		meanWaits[bin] = 1 + 50*rng.Float32()
		row[bin] = hazardCell{hits: 10 * rng.Float32(), waited: 200 * rng.Float32()}
	}
	h.setRates(recentTable, 0, &meanWaits)
	for from := range ageBins {
		var hits, held, best float64
		reached := 1.0
		for bin := from; bin < ageBins; bin++ {
			hazard := float64((row[bin].hits + 1) / (row[bin].waited + meanWaits[bin]))
			stay := 1 / (1/float64(traffic.BinWidths[bin]) + hazard)
			hits += reached * hazard * stay
			held += reached * stay
			reached *= 1 - hazard*stay
			best = max(best, hits/held)
		}
		got := float64(h.features[0][from].rate[recentTable])
		if math.Abs(got-(1+math.Log2(best)/4)) > 0.001 {
			t.Errorf("bin %d: the feature is %v, and the best rate is %v", from, got, best)
		}
	}
}

func TestTheTimelineEqualsAMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var line timeline
		line.fit(1)
		first := rapid.Int64Range(1, 1<<33).Draw(t, "first")
		now := first - 1
		marks := map[int64]uint8{}
		t.Repeat(map[string]func(*rapid.T){
			"push": func(t *rapid.T) {
				for range rapid.IntRange(1, 9).Draw(t, "requests") {
					now++
					marks[now] = rapid.Uint8Range(0, traffic.Classes-1).Draw(t, "class")
					line.push(now, marks[now])
				}
			},
			"erase": func(t *rapid.T) {
				from := rapid.Int64Range(first, max(first, now)).Draw(t, "from")
				for time := from; time < from+9; time++ {
					if _, marked := marks[time]; marked {
						delete(marks, time)
						line.erase(time)
					}
				}
			},
			"grow": func(t *rapid.T) { line.fit(rapid.IntRange(1, 4).Draw(t, "records")) },
			"": func(t *rapid.T) {
				for time := first - 3; time <= now && now >= first; time++ {
					class, marked := line.classAt(time)
					want, wantMarked := marks[time]
					if marked != wantMarked || marked && class != want {
						t.Fatalf("time %d has %d, %v; want %d, %v", time, class, marked, want, wantMarked)
					}
				}
				if len(line.older)/2 > len(marks) {
					t.Fatalf("%d old entries for %d marks", len(line.older), len(marks))
				}
			},
		})
	})
}
