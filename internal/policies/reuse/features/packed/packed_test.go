package packed

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

	"github.com/cachegym/cachegym/internal/numeric/zipf"
	"github.com/cachegym/cachegym/internal/policies/evict"
	"github.com/cachegym/cachegym/internal/policies/reuse/hazard"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

func trafficOf(unit float32) *traffic.Traffic {
	t := &traffic.Traffic{}
	t.Restart(traffic.NewUnit(unit))
	return t
}

func TestSizesAreThoseOfThePackageComment(t *testing.T) {
	if unsafe.Sizeof(record{}) != 48 || unsafe.Sizeof(digest{}) != 16 {
		t.Errorf("a record has %d bytes, and a digest %d", unsafe.Sizeof(record{}), unsafe.Sizeof(digest{}))
	}
}

func TestALevelIsTheNearestStep(t *testing.T) {
	for x := -3.0; x <= 3; x += 0.00713 {
		if got, want := LevelOf(float32(x)).Value(), math.Round(x*40)/40; math.Abs(float64(got)-want) > 1e-6 {
			t.Fatalf("%v becomes %v, want %v", x, got, want)
		}
	}
}

func TestTheCensusCountsWaitsAsVisitingEveryObjectDoes(t *testing.T) {
	const unit, objects, requests = 256, 600, 30_000
	clock := trafficOf(unit)
	c := newCensus(clock, traffic.Classes)
	c.layOut()
	// These memories forget nothing.
	never := [hazard.Memories]float32{math.MaxFloat32, math.MaxFloat32}
	c.rates = hazard.NewGittins(hazard.Shape{Classes: c.classes, Main: 2, Widths: hazard.BinWidths[:], HalfLives: never}, 1)
	c.rates.Reset()
	rng := rand.New(rand.NewPCG(1, 1))
	law := zipf.New(objects, 0.8)
	var last [objects]int64
	var want, got [hazard.AgeBins]float32
	for range requests {
		clock.Now++
		c.advance()
		object := law.Draw(rng)
		classes := []class{class(object % 2)}
		if last[object] > 0 && !c.leave(classes, last[object]) {
			t.Fatalf("at %d, the request at %d is not counted", clock.Now, last[object])
		}
		last[object] = clock.Now
		c.enter(classes)
		for odd := 1; odd < objects; odd += 2 {
			if last[odd] > 0 {
				want[hazard.AgeBin(clock.LogUnits(clock.Idle(last[odd])))] += 1.0 / unit
			}
		}
	}
	// These bins are from half a unit to 16 units, where most objects wait.
	c.rates.Hazards(hazard.Lasting, 1, got[:])
	for bin := 8; bin < 18; bin++ {
		// No return was counted, so the hazard is the prior's one return over the two waits.
		waited := 1/got[bin] - 1/c.rates.Pooled(hazard.Lasting)[bin]
		if waited < 0.8*want[bin] || waited > 1.25*want[bin] {
			t.Errorf("bin %d has %v units of waiting, want %v", bin, waited, want[bin])
		}
	}
	var waiting, requested float32
	for _, n := range c.waiting {
		waiting += n
	}
	for _, time := range last {
		requested += traffic.Indicator(time > 0)
	}
	if waiting != requested {
		t.Errorf("%v objects wait, want %v", waiting, requested)
	}
}

func TestTheShadowMissesAsLRUDoes(t *testing.T) {
	const objects, requests = 50_000, 200_000
	law := zipf.New(objects, 0.8)
	for capacity, tolerance := range map[int64]float64{grainsPerCapacity: 0, 5000: 0.002} {
		clock := trafficOf(float32(capacity))
		h := NewCompact(clock, 0, 0)
		h.Reset(capacity)
		for object := range uint32(objects) {
			h.Create(object, uint64(object))
		}
		lru := evict.Policies[slices.IndexFunc(evict.Policies, func(p evict.Policy) bool { return p.Name == "lru" })].New(
			evict.Config{Capacity: capacity, Objects: objects})
		rng := rand.New(rand.NewPCG(1, 1))
		var got, want float32
		for range requests {
			object := uint32(law.Draw(rng))
			clock.Now++
			got += traffic.Indicator(!h.Request(object, 1))
			want += traffic.Indicator(!lru.Request(object, 1))
		}
		if math.Abs(float64(got/want-1)) > tolerance {
			t.Errorf("with %d objects it misses %v times, and LRU %v", capacity, got, want)
		}
	}
}

func TestTheArchiveKeepsTheLatestDigestsAsItGrows(t *testing.T) {
	const room, puts = 4000, 20_000
	var a archive
	a.fit(room, 0)
	for now := range int64(puts) {
		a.put(digest{mark: fingerprintOf(uint64(now)), last: uint32(now)}, now)
	}
	a.fit(4*room, puts)
	var found [puts / room]int
	for key := range puts {
		d := a.find(fingerprintOf(uint64(key)))
		if d != nil && d.lastRequest(puts) != int64(key) {
			t.Fatalf("key %d has the digest of %d", key, d.last)
		}
		if d != nil {
			found[key/room]++
		}
	}
	// A shelf of four keeps a digest until four more have come to it. By Poisson's law that
	// leaves 80% of the latest 4,000, and hardly any from before the latest 12,000.
	if math.Abs(float64(found[4])/room-0.805) > 0.03 || found[0]+found[1] > 10 {
		t.Errorf("of each %d, oldest first, it has %v", room, found)
	}
}

func TestAWindowHoldsTheLatestEntries(t *testing.T) {
	var w window[int64]
	for index := range int64(200) {
		wanted := map[bool]int{true: 8, false: 32}[index < 101]
		w.push(wanted)
		*w.at(index) = index
		for earlier := range index + 2 {
			entry := w.at(earlier)
			mustHave := earlier <= index && earlier > index-8
			if entry == nil && mustHave || entry != nil && *entry != earlier {
				t.Fatalf("after %d, entry %d is %v", index, earlier, entry)
			}
		}
	}
	if w.at(200-32) == nil || w.at(200-33) != nil {
		t.Errorf("it holds %d to %d", w.start, w.end)
	}
}

func TestTheGuessIsWhatFollowedLastTime(t *testing.T) {
	for name, c := range map[string]struct {
		// The gaps are the latest first.
		gaps     []Level
		complete bool
		next     Level
		likeness float32
	}{
		"one gap":                 {[]Level{5}, true, 5, 0},
		"a pattern of three":      {[]Level{30, -20, -50, 30, -20}, false, -50, 1 - 3.0/40},
		"a second start":          {[]Level{60, -20, -50}, true, -50, 1 - 12.0/40},
		"a start that is unknown": {[]Level{60, -20, -50}, false, 60, 0},
	} {
		next, likeness := guessNextGap(c.gaps, c.complete)
		if next != c.next || math.Abs(float64(likeness-c.likeness)) > 1e-6 {
			t.Errorf("%s: got %v and %v, want %v and %v", name, next, likeness, c.next, c.likeness)
		}
	}
}
