package reuse

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/cachegym/cachegym/internal/numeric/pcg"
	"github.com/cachegym/cachegym/internal/numeric/zipf"
)

// samplesOfACache evicts at random, and returns copies of the samples. Held ones are copied just before their release.
func samplesOfACache(set *FeatureSet, withShortcuts bool) (copies []Sample) {
	var held []Sample
	copyHeld := func() {
		for _, s := range held {
			s.Features, s.Later = slices.Clone(s.Features), slices.Clone(s.Later)
			copies = append(copies, s)
		}
		held = held[:0]
	}
	handles := make([]Handle, 500)
	config := Config{Capacity: 20, History: 2, Rand: rand.New(rand.NewPCG(3, 4))}
	config.Forget = func(handle Handle) { handles[slices.Index(handles, handle)] = None }
	config.Learn = func(s Sample) {
		held = append(held, s)
		if !withShortcuts {
			copyHeld()
		}
	}
	if withShortcuts {
		config.HoldsSamples = true
		config.RandSource = new(pcg.Source)
		config.RandSource.Seed(3, 4)
		config.Rand = rand.New(config.RandSource)
	}
	c := New(set, config)
	law, rng := zipf.New(len(handles), 1), rand.New(rand.NewPCG(1, 1))
	for i := range 3000 {
		if i == 2005 {
			// Some samples are held across this.
			c.Reset()
			clear(handles)
		}
		key := law.Draw(rng)
		handles[key], _ = c.Request(handles[key], uint64(key), 1)
		if !c.Cached.Has(handles[key]) {
			c.Admit(handles[key])
		}
		c.EndRequest()
		if c.Cached.Len() > int(config.Capacity) {
			var drawn [3]Handle
			c.DrawCached(make([]uint64, len(drawn)), drawn[:])
			c.Evict(drawn[2])
		}
		if i%40 == 39 {
			copyHeld()
			c.ReleaseSamples()
		}
	}
	return copies
}

func TestHeldSamplesAndAKnownSourceChangeNothing(t *testing.T) {
	for _, set := range []*FeatureSet{Basic, Compact, Rich} {
		got, want := samplesOfACache(set, true), samplesOfACache(set, false)
		if len(want) < 2000 || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: the %d samples differ from the %d without shortcuts", set.Name, len(got), len(want))
		}
	}
}

func TestACachedDiscountIsThatOfItsWaitAndHorizon(t *testing.T) {
	var cache discountCache
	for _, horizon := range []float32{5, 900, 5} {
		for _, wait := range []int64{0, 1, 1, 1 + cachedDiscounts, 1, voided - 7} {
			if got, want := cache.after(wait, horizon), math.Exp(-float64(wait)/float64(horizon)); got != want {
				t.Errorf("after %d with a horizon of %v: got %v, want %v", wait, horizon, got, want)
			}
		}
	}
}
