package reuse

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/misscost"
)

// In a loop over 60 objects, an object of age a returns after 61 − a requests.
func TestSamplesTellWhatHappened(t *testing.T) {
	const objects, unit = 60, 10
	const horizon = Horizon * unit
	forEachSet(t, func(t *testing.T, set *FeatureSet) {
		age := inference.IndexOf(set.List, "age")
		ageOf := func(features []float32) float64 { return math.Round(unit * math.Exp2(4*float64(features[age]))) }
		hits := 0
		spans := map[float64]bool{}
		c := newLRUShell(set, Config{Capacity: unit, History: 16, Learn: func(s Sample) {
			wait := objects + 1 - ageOf(s.Features)
			if s.Later == nil {
				hits++
				if math.Abs(s.Reward-math.Exp(-wait/horizon)) > 1e-6 || s.Discount != 0 {
					t.Fatalf("a wait of %v earns %v", wait, s.Reward)
				}
				return
			}
			span := ageOf(s.Later) - ageOf(s.Features)
			spans[span] = true
			if wait <= span || s.Reward != 0 || math.Abs(s.Discount-math.Exp(-span/horizon)) > 1e-6 {
				t.Fatalf("a span of %v before a wait of %v has the discount %v", span, wait, s.Discount)
			}
		}})
		for i := range uint64(2000) {
			c.get(i%objects, 1)
		}
		// A longer watch always sees its request.
		want := map[*FeatureSet][]float64{Basic: {3, 11, 41}, Compact: {3, 11, 41}, Rich: {3, 11, 41}, Blended: {11}}[set]
		if got := slices.Sorted(maps.Keys(spans)); hits < 50 || !slices.Equal(got, want) {
			t.Errorf("%d hits were seen, and misses after %v", hits, got)
		}
	})
}

// In a scan, age 1 is the requested object's, and those over the capacity are ghosts'.
func TestWatchesStartLateAtTheirRateAndCoverAllObjects(t *testing.T) {
	const unit, turnovers, units = 800, 3, 40
	age := inference.IndexOf(Basic.List, "age")
	var samples, requested, ghosts float64
	c := newLRUShell(Basic, Config{Capacity: unit, History: 1, WatchAfter: turnovers, Learn: func(s Sample) {
		samples++
		if s.Features[age] < float32(log(1.5/unit)) {
			requested++
		} else if s.Features[age] > 0 {
			ghosts++
		}
	}})
	// Hits do not count towards a turnover.
	for range unit {
		c.get(0, 1)
	}
	for key := range uint64(units * unit) {
		c.get(key, 1)
	}
	// The watches that have not ended yet are those of the last (¼ + 1 + 4) / 3 units.
	if want := 400 * (units - turnovers - 1.75); math.Abs(samples/want-1) > 0.01 {
		t.Errorf("there are %v samples, want %v", samples, want)
	}
	if math.Abs(requested/samples-requestedShare) > 0.02 || math.Abs(ghosts/samples-rememberedShare/2) > 0.02 {
		t.Errorf("of %v samples, %v are of the requested object and %v of ghosts", samples, requested, ghosts)
	}
}

func TestAnInvalidatedObjectEarnsNothing(t *testing.T) {
	samples := 0
	c := newLRUShell(Basic, Config{Capacity: 4, Learn: func(s Sample) {
		samples++
		if s.Reward != 0 || s.Discount != 0 {
			t.Fatalf("got %+v", s)
		}
	}})
	for range 100 {
		c.get(1, 1)
		c.Invalidate(c.handles[1])
	}
	if samples < 80 {
		t.Errorf("there are %d samples", samples)
	}
}

// The unit starts at 8,000 requests, so no watch ends by itself here.
func TestWatchesAreDroppedWhenTheUnitFallsByOverHalf(t *testing.T) {
	const capacity = 8000
	resize := func(to int64) func(*lruShell) { return func(c *lruShell) { c.Resize(to) } }
	larger := func(c *lruShell) {
		for range 100 {
			c.get(2, capacity/8)
		}
	}
	for name, test := range map[string]struct {
		set     *FeatureSet
		config  Config
		then    func(*lruShell)
		dropped bool
	}{
		"a little smaller":             {Rich, Config{}, resize(0.6 * capacity), false},
		"much smaller":                 {Rich, Config{}, resize(0.4 * capacity), true},
		"larger sizes in a trace":      {Rich, Config{Sized: true}, larger, false},
		"larger sizes in a young life": {Rich, Config{Sized: true, SizeMemory: 1000}, larger, true},
		"larger sizes in a long life":  {Rich, Config{Sized: true, SizeMemory: 64}, larger, true},
		"longer objects":               {Blended, Config{}, larger, true},
	} {
		test.config.Capacity = capacity
		test.config.Learn = func(Sample) {}
		c := newLRUShell(test.set, test.config)
		for !c.watcher.needs(FirstHandle) {
			c.get(1, 1)
		}
		first := c.watcher.watches[c.watcher.pending[FirstHandle]]
		test.then(c)
		if slices.Contains(c.watcher.watches, first) == test.dropped {
			t.Errorf("%s: the first watch is dropped: %v", name, !test.dropped)
		}
	}
}

func TestTheStreamStartsAgainWhileTheMeanSizeIsRough(t *testing.T) {
	c := newLRUShell(Compact, Config{Capacity: 1000, Sized: true})
	for key := range uint64(600) {
		c.get(key, 1)
	}
	if want := float32(600 - roughRequests + 1); c.Traffic.Run != want {
		t.Errorf("the run of new objects is %v, want %v", c.Traffic.Run, want)
	}
}

func TestTheLatestGhostsAreRemembered(t *testing.T) {
	const capacity, history, extra, keys = 20, 3, 7, 1000
	forEachSet(t, func(t *testing.T, set *FeatureSet) {
		c := newLRUShell(set, Config{Capacity: capacity, History: history, ExtraHistory: extra})
		for key := range uint64(keys) {
			c.get(key, 1)
		}
		// Ghosts are forgotten while the cache is one over its capacity.
		want := (1+history)*(capacity+1) + extra
		if set == Compact {
			want = capacity + 1
		}
		oldest := slices.Min(slices.Collect(maps.Keys(c.handles)))
		if c.Remembered() != want || len(c.handles) != want || oldest != uint64(keys-want) || c.issued > want+1 {
			t.Errorf("%d of %d handles are in use, from the key %d; want %d", c.Remembered(), c.issued, oldest, want)
		}
	})
}

func TestARequestRenewsACachedObjectAndAGhost(t *testing.T) {
	var forgotten []Handle
	c := New(Compact, Config{Capacity: 2, Forget: func(handle Handle) { forgotten = append(forgotten, handle) }})
	for key := range uint64(5) {
		c.Request(None, key, 1)
	}
	c.Admit(1)
	c.Admit(2)
	c.Request(1, 0, 1)
	c.Request(3, 2, 1)
	c.Request(None, 5, 1)
	c.EndRequest()
	if oldest := c.Cached.Order.Oldest(); oldest != 2 || !slices.Equal(forgotten, []Handle{4, 5, 3}) {
		t.Errorf("the oldest cached object is %d, and the ghosts went in the order %v", oldest, forgotten)
	}
}

func TestTheSimulatedLRUFollowsAResize(t *testing.T) {
	const objects = 10
	c := newLRUShell(Rich, Config{Capacity: objects - 1, History: 1})
	c.Resize(objects)
	for i := range uint64(3 * objects) {
		c.get(i%objects, 1)
	}
	if c.lruMisses != objects {
		t.Errorf("it missed %d times", c.lruMisses)
	}
}

func TestAGhostThatIsRequestedOrInTheShadowIsRemembered(t *testing.T) {
	const capacity = 20
	for set, want := range map[*FeatureSet]int{Basic: capacity, Rich: capacity, Compact: 1, Blended: 1} {
		c := New(set, Config{Capacity: capacity})
		for key := range uint64(capacity) {
			c.Request(None, key, 1)
			c.EndRequest()
		}
		if c.Remembered() != want {
			t.Errorf("%s remembers %d objects, want %d", set.Name, c.Remembered(), want)
		}
	}
}

func TestWithASizeMemoryTheUnitFollowsADriftInSizes(t *testing.T) {
	const capacity, small, large = 10_000, 10, 100
	for memory, want := range map[int64]float64{0: capacity / small, 1000: capacity / large} {
		c := newLRUShell(Compact, Config{Capacity: capacity, Sized: true, SizeMemory: memory})
		for range 1 << 15 {
			c.get(1, small)
		}
		for range 1 << 14 {
			c.get(2, large)
		}
		if got := float64(c.Traffic.Unit.Requests); math.Abs(got/want-1) > 0.01 {
			t.Errorf("with a memory of %d the unit is %v, want %v", memory, got, want)
		}
	}
}

// The sizes are 10 and 30, so their mean is 20.
func TestLogCostIsTheSizeOverTheCostOfAMiss(t *testing.T) {
	for cost, want := range map[float64]float64{
		1: math.Log(1.5), 6: math.Log(1.5 / 6), 1e-300: 44, math.Inf(1): -44, 0: 44, -1: 44, math.NaN(): 44,
	} {
		given := misscost.Given(func(int) float64 { return cost })
		c := newLRUShell(Rich, Config{Capacity: 100, Sized: true, Cost: given})
		c.get(1, 10)
		c.get(2, 30)
		if got := c.describe(2)["log_cost"]; !(math.Abs(got-want) < 0.01) {
			t.Errorf("at a cost of %v it is %v, want %v", cost, got, want)
		}
	}
}

func TestAResetCoreDescribesAsANewOneDoes(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *FeatureSet) {
		play := func(c *lruShell) (samples int) {
			clear(c.handles)
			c.watcher.deliver = func(Sample) { samples++ }
			next := steadyKeys()
			for range 3000 {
				key := next()
				c.get(key, int64(1+key%3))
			}
			return samples
		}
		source := rand.NewPCG(1, 1)
		c := newLRUShell(set, Config{
			Capacity: 600, Sized: set != Blended, History: 1, WatchAfter: 1, Rand: rand.New(source), Learn: func(Sample) {},
		})
		samples, features := play(c), c.row(0)
		source.Seed(1, 1)
		c.Reset()
		if again := play(c); again != samples || !slices.Equal(c.row(0), features) {
			t.Errorf("it has %d samples and %v, and at first had %d and %v", again, c.row(0), samples, features)
		}
	})
}
