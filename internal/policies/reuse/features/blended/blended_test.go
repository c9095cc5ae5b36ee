package blended

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cachegym/cachegym/internal/numeric/zipf"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/reuse/hazard"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// history runs the clock, and creates the records of objects that it does not know.
type history struct{ *History }

func newHistory(capacity int64) history {
	h := history{New(&traffic.Traffic{})}
	h.Reset(capacity)
	return h
}

func (h history) request(object uint32, chunks int) {
	h.clock.Now++
	if int(object) >= len(h.records) {
		h.Create(object, 0)
	}
	h.Request(object, int64(chunks))
}

func describe(h history, object uint32) (features [Width]float32) {
	h.Describe([]uint32{object}, features[:])
	return features
}

// unscaled undoes the "log" of the features' meanings.
func unscaled(feature float32) float64 { return math.Exp2(4 * float64(feature)) }

func TestEveryAgeIsInItsBin(t *testing.T) {
	for _, age := range []int64{0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 12, 1000, 3<<20 - 1, 3 << 20, oldestAge} {
		bin := ageBin(age)
		if bin >= ageBins || age < binStart(bin) || age >= binStart(bin+1) {
			t.Errorf("%d is in bin %d, which starts at %d", age, bin, binStart(bin))
		}
	}
}

// Objects of 2 chunks in a cache of 32 make a unit of 16. Object 0 is requested at the times 1, 9
// and 13, and the others are new. It is described at the time 20.
func TestFeaturesWorkedOutOnPaper(t *testing.T) {
	h := newHistory(32)
	for time := uint32(1); time <= 20; time++ {
		if time == 1 || time == 9 || time == 13 {
			h.request(0, 2)
		} else {
			h.request(time, 2)
		}
	}
	log := func(x float64) float64 { return math.Log2(x) / 4 }
	got := describe(h, 0)
	for feature, want := range map[int]float64{
		age: log(8.0 / 16), gap1: log(4.0 / 16), gap2: log(8.0 / 16), gap3: 2, ageOverGap: 1, once: 0,
		decayed1: log(1 + 1.0/2 + 1.0/8), decayed2: log(1 + math.Exp2(-4.0/32) + math.Exp2(-12.0/32)),
		requests: log(3), frequency: log(3 / (20.0 / 16)), knownFor: log(20.0 / 16), size: 0,
		noveltyLong: 11.0 / 13, noveltyNow: 18.0 / 20, elapsed: log(20.0 / 16),
	} {
		if math.Abs(float64(got[feature])-want) > 0.002 {
			t.Errorf("%s is %v, want %v", Features[feature].Name, got[feature], want)
		}
	}
	// Of the neighbours of the time 5, those of the times 1 and 9 have seen their object again.
	if share := describe(h, 5)[neighbours]; share != 2.0/8 {
		t.Errorf("neighbours is %v", share)
	}
}

// The naive count looks at every object on every request. The cache is so large that nothing decays.
func TestHazardCountsEqualNaiveOnes(t *testing.T) {
	const objects = 40
	h := newHistory(math.MaxInt32)
	rng := rand.New(rand.NewPCG(1, 1))
	var want [allClasses][ageBins]struct{ returns, waited float64 }
	for range 3000 {
		if lost := uint32(rng.IntN(20 * objects)); int(lost) < len(h.records) {
			h.Forget(lost)
			h.Create(lost, 0)
		}
		requested := uint32(rng.IntN(1 + rng.IntN(objects)))
		for object, r := range h.records {
			if r.requests() == 0 {
				continue
			}
			for _, class := range r.classes {
				cell := &want[class][ageBin(h.clock.Now-r.last)]
				cell.waited++
				if object == int(requested) {
					cell.returns++
				}
			}
		}
		h.request(requested, 1+int(requested)%9)
	}
	census := &h.timeline.census
	census.refresh(h.clock.Unit.Requests, ageBins)
	var got [ageBins]float32
	for class := range want {
		census.table.Hazards(hazard.Lasting, hazard.Class(class), got[:])
		for bin, cell := range want[class] {
			meanWait := 1 / float64(census.table.Pooled(hazard.Lasting)[bin])
			if naive := (cell.returns + 1) / (cell.waited + meanWait); math.Abs(float64(got[bin])/naive-1) > 1e-4 {
				t.Errorf("class %d has %v in bin %d, want %v", class, got[bin], bin, naive)
			}
		}
	}
}

// Each of 50 long objects has 1/100 of the requests, and each of 500 short ones 1/1000.
func TestRatesFindTheTruthOfIndependentRequests(t *testing.T) {
	h := newHistory(1000)
	rng := rand.New(rand.NewPCG(1, 1))
	for range 60_000 {
		if rng.IntN(2) == 0 {
			h.request(uint32(rng.IntN(50)), 7)
		} else {
			h.request(uint32(50+rng.IntN(500)), 1)
		}
	}
	if math.Abs(float64(h.clock.Unit.Requests)-250) > 10 {
		t.Errorf("the unit is %v, want 1000 chunks over a mean of 4", float64(h.clock.Unit.Requests))
	}
	for object, share := range map[uint32]float64{0: 0.01, 50: 0.001} {
		for _, name := range []string{"size_soon", "size_later", "frequency_later", "blended"} {
			feature := inference.IndexOf(Features[:], name)
			got := unscaled(describe(h, object)[feature]) / float64(h.clock.Unit.Requests)
			if math.Abs(got/share-1) > 0.25 {
				t.Errorf("%s gives object %d a share of %v, want %v", name, object, got, share)
			}
		}
	}
}

func TestTheBlendTellsSteadyPopularityFromShifting(t *testing.T) {
	const objects = 200
	steadinessWith := func(period int) float32 {
		h := newHistory(20)
		rng := rand.New(rand.NewPCG(1, 1))
		law := zipf.New(objects, 1)
		var ranks []int
		for i := range 20_000 {
			if i%period == 0 {
				ranks = rng.Perm(objects)
			}
			h.request(uint32(ranks[law.Draw(rng)]), 1)
		}
		return h.blend.steadiness()
	}
	steady, shifting := steadinessWith(math.MaxInt), steadinessWith(200)
	if steady < 0.9 || shifting > steady/2 {
		t.Errorf("the steadiness is %v for steady requests, and %v for shifting ones", steady, shifting)
	}
}

func TestFeaturesStayInTheirBoxesAndTheTimelineIsBounded(t *testing.T) {
	for _, capacity := range []int64{1, 300, math.MaxInt32} {
		h := newHistory(capacity)
		rng := rand.New(rand.NewPCG(1, 1))
		// This one grows older than the timeline.
		const abandoned = 5000
		h.request(abandoned, 1<<24)
		for range 10_000 {
			requested := uint32(rng.IntN(1 + rng.IntN(abandoned)))
			h.request(requested, 1<<(requested%25))
			for _, object := range []uint32{requested, abandoned} {
				for i, x := range describe(h, object) {
					if f := &Features[i]; !(x >= f.Low && x <= f.High) {
						t.Fatalf("capacity %d: %s is %v", capacity, f.Name, x)
					}
				}
			}
		}
		if capacity <= 300 && h.timeline.events.Len() > leastTimeline {
			t.Errorf("capacity %d has %d events", capacity, h.timeline.events.Len())
		}
	}
}
