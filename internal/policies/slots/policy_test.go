package slots

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/internal/policies/reuse"
)

// naiveLRU keeps its entries in a slice, the least recent first.
type naiveLRU struct {
	capacity int64
	entries  []naiveEntry
}

type naiveEntry struct {
	key  uint64
	size int64
}

func (l *naiveLRU) index(key uint64) int {
	return slices.IndexFunc(l.entries, func(e naiveEntry) bool { return e.key == key })
}

func (l *naiveLRU) used() (total int64) {
	for _, e := range l.entries {
		total += e.size
	}
	return total
}

func (l *naiveLRU) trim() {
	for l.used() > l.capacity {
		l.entries = l.entries[1:]
	}
}

func (l *naiveLRU) remove(key uint64) {
	l.entries = slices.DeleteFunc(l.entries, func(e naiveEntry) bool { return e.key == key })
}

func (l *naiveLRU) get(key uint64, size int64) bool {
	i := l.index(key)
	if i >= 0 {
		size = l.entries[i].size
		l.remove(key)
	}
	if size <= l.capacity {
		l.entries = append(l.entries, naiveEntry{key, size})
		l.trim()
	}
	return i >= 0
}

func (l *naiveLRU) setSize(key uint64, size int64) {
	if size > l.capacity {
		l.remove(key)
	}
	i := l.index(key)
	if i >= 0 {
		l.entries[i].size = size
		l.trim()
	}
}

const fewKeys = 24

// exactCapacity is the largest at which every shadow is exact.
const exactCapacity = 128

// exercise applies random operations to a cache and to a naive LRU, and calls check after each.
func exercise(t *rapid.T, c *keyedCache, check func(*naiveLRU)) {
	lru := &naiveLRU{capacity: c.core.Config.Capacity}
	keys := rapid.Uint64Range(0, fewKeys-1)
	sizes := rapid.Int64Range(1, 40)
	request := func(t *rapid.T) {
		for range 5 {
			key := keys.Draw(t, "key")
			size := sizes.Draw(t, "size")
			wasCached := c.Cached(c.handle(key))
			if c.get(key, size) != wasCached {
				t.Fatalf("key %d: the hit does not agree with Cached", key)
			}
			lru.get(key, size)
		}
	}
	t.Repeat(map[string]func(*rapid.T){
		"request":       request,
		"request again": request,
		"remove": func(t *rapid.T) {
			key := keys.Draw(t, "key")
			c.Remove(c.handle(key))
			lru.remove(key)
		},
		"set size": func(t *rapid.T) {
			key := keys.Draw(t, "key")
			size := sizes.Draw(t, "size")
			c.SetSize(c.handle(key), size)
			c.makeRoom()
			lru.setSize(key, size)
		},
		"resize": func(t *rapid.T) {
			lru.capacity = rapid.Int64Range(1, exactCapacity).Draw(t, "capacity")
			c.Resize(lru.capacity)
			c.makeRoom()
			lru.trim()
		},
		"": func(*rapid.T) { check(lru) },
	})
}

func drawCache(outer *testing.T, t *rapid.T) *keyedCache {
	config := reuse.Config{
		Capacity:   rapid.Int64Range(1, exactCapacity).Draw(t, "capacity"),
		Sized:      true,
		History:    float32(rapid.IntRange(0, 2).Draw(t, "history")),
		SizeMemory: rapid.Int64Range(0, 20).Draw(t, "size memory"),
	}
	if rapid.Bool().Draw(t, "learning") {
		config.Learn = func(reuse.Sample) {}
	}
	return newKeyedCache(outer, rapid.SampledFrom(FeatureSets).Draw(t, "features"), config)
}

func TestEvictingTheOldestCandidateIsLRU(outer *testing.T) {
	rapid.Check(outer, func(t *rapid.T) {
		c := drawCache(outer, t)
		features := make([]float32, c.config.Places()*len(c.config.Features.List))
		allowed := make([]bool, c.config.Places())
		c.victim = func() Handle { return c.Candidates(features, allowed)[OldestPlace] }
		exercise(t, c, func(lru *naiveLRU) {
			if c.Used() != lru.used() || c.Len() != len(lru.entries) {
				t.Fatalf("%d objects take %d, want %v", c.Len(), c.Used(), lru.entries)
			}
			for _, e := range lru.entries {
				if !c.Cached(c.handle(e.key)) {
					t.Fatalf("key %d is not cached", e.key)
				}
			}
		})
	})
}

func TestUnderTheNetworkTheWeightsAddUpAndTheShadowIsLRU(outer *testing.T) {
	rapid.Check(outer, func(t *rapid.T) {
		c := drawCache(outer, t)
		c.config.Bypass = rapid.Bool().Draw(t, "bypass")
		c.Policy = New(c.config)
		exercise(t, c, func(lru *naiveLRU) {
			var used int64
			for key := range uint64(fewKeys) {
				handle := c.handle(key)
				if c.Cached(handle) {
					used += c.weightOf(handle)
				}
				inShadow := handle != None && c.history.InShadow(handle)
				// A digest does not hold a size, so with the compact features the shadow is only near to LRU.
				if c.config.Features != Compact && inShadow != (lru.index(key) >= 0) {
					t.Fatalf("key %d is in the shadow: %v; LRU holds %v", key, inShadow, lru.entries)
				}
			}
			if used != c.Used() || used > lru.capacity || len(c.handles) != c.core.Remembered() {
				t.Fatalf("objects take %d of %d, and the policy says %d", used, lru.capacity, c.Used())
			}
		})
	})
}

func TestAWaitingObject(t *testing.T) {
	for name, test := range map[string]struct {
		then   func(p *Policy, cached, waiting Handle)
		stored bool
	}{
		"is stored after an eviction":   {func(p *Policy, cached, _ Handle) { p.Evict(cached) }, true},
		"is stored after a delete":      {func(p *Policy, cached, _ Handle) { p.Remove(cached) }, true},
		"is stored if another shrinks":  {func(p *Policy, cached, _ Handle) { p.SetSize(cached, 4) }, true},
		"is stored if it shrinks":       {func(p *Policy, _, waiting Handle) { p.SetSize(waiting, 5) }, true},
		"is stored if the cache grows":  {func(p *Policy, _, _ Handle) { p.Resize(11) }, true},
		"is dropped if it is evicted":   {func(p *Policy, _, waiting Handle) { p.Evict(waiting) }, false},
		"is dropped if it is deleted":   {func(p *Policy, _, waiting Handle) { p.Remove(waiting) }, false},
		"is dropped if it cannot fit":   {func(p *Policy, _, _ Handle) { p.Resize(5) }, false},
		"is dropped by a later request": {func(p *Policy, cached, _ Handle) { p.Request(cached, 1, 5, 1) }, false},
	} {
		p := New(Config{Features: Basic, Core: reuse.Config{Capacity: 10, Sized: true}})
		cached, _ := p.Request(None, 1, 5, 1)
		waiting, _ := p.Request(None, 2, 6, 1)
		if !p.NeedsRoom() {
			t.Fatal("11 bytes fit in 10")
		}
		test.then(p, cached, waiting)
		if p.NeedsRoom() || p.Cached(waiting) != test.stored {
			t.Errorf("it %s: NeedsRoom is %v and Cached is %v", name, p.NeedsRoom(), p.Cached(waiting))
		}
	}
}

func TestTheShippedNetworkBeatsLRUWithNoTrainer(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *FeatureSet) {
		const requests = 30_000
		learned := newKeyedCache(t, set, reuse.Config{Capacity: 100, History: 16}).missRatio(requests, steadyKeys())
		lru := &naiveLRU{capacity: 100}
		next := steadyKeys()
		misses := 0.0
		for range requests {
			if !lru.get(next(), 1) {
				misses++
			}
		}
		if learned > 0.9*misses/requests {
			t.Errorf("it misses %v, and LRU %v", learned, misses/requests)
		}
	})
}

// The keys are equally popular, so only their costs tell which to keep.
func TestGivenCostsDecideWhatIsKept(t *testing.T) {
	const capacity, keys, costly = 50, 200, 40
	forEachSet(t, func(t *testing.T, set *FeatureSet) {
		c := newKeyedCache(t, set, reuse.Config{Capacity: capacity, History: 16})
		c.config.KeepsCosts = true
		c.Policy = New(c.config)
		rng := rand.New(rand.NewPCG(1, 1))
		for range 5000 {
			key := rng.Uint64N(keys)
			cost := 1.0
			if key < costly {
				cost = 1000
			}
			c.getAtCost(key, 1, cost)
		}
		for key := range uint64(costly) {
			if !c.Cached(c.handle(key)) {
				t.Errorf("the costly key %d is not cached", key)
			}
		}
		if lead := c.guard.Lead(); lead < 0.9 {
			t.Errorf("the guard has a lead of %v of what LRU's misses cost", lead)
		}
	})
}

func TestAfterAResizeItMissesAsACacheOfThatSizeDoes(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *FeatureSet) {
		const requests = 20_000
		for _, sizes := range [][2]int64{{50, 500}, {500, 50}} {
			var ratios []float64
			for _, first := range sizes {
				c := newKeyedCache(t, set, reuse.Config{Capacity: first, History: 16})
				next := steadyKeys()
				c.missRatio(requests, next)
				c.Resize(sizes[1])
				c.makeRoom()
				c.missRatio(requests, next)
				ratios = append(ratios, c.missRatio(requests, next))
			}
			if math.Abs(ratios[0]-ratios[1]) > 0.01 {
				t.Errorf("resized from %d it misses %v, and always at %d it misses %v",
					sizes[0], ratios[0], sizes[1], ratios[1])
			}
		}
	})
}

func heapBytes() int64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestMemoryFollowsTheCapacityAndNotTheKeys(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *FeatureSet) {
		const capacity, history = 50, 4
		c := newKeyedCache(t, set, reuse.Config{Capacity: capacity, History: history, Learn: func(reuse.Sample) {}})
		// Bursts of new keys alternate with long spells of hits, in which the ghosts grow old.
		var request uint64
		next := func() uint64 {
			request++
			if request%5000 < 1000 {
				return math.MaxUint64 - request
			}
			return request % 10
		}
		// A long scan fills the windows that even a small cache keeps on the past.
		for key := range uint64(1 << 16) {
			c.get(1<<32+key, 1)
		}
		c.missRatio(20_000, next)
		early := heapBytes()
		c.missRatio(200_000, next)
		// There were 40,000 more keys, so a leak of even four bytes for each would show.
		const mostGrowth = 100_000
		if grown := heapBytes() - early; grown > mostGrowth || len(c.handles) > (history+8)*capacity {
			t.Errorf("the heap grew by %d bytes, with %d keys remembered", grown, len(c.handles))
		}
	})
}

func TestWatchesDoNotPileUpAfterTheCacheShrinksInSmallSteps(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *FeatureSet) {
		const small, requests = 20, 5000
		samples := 0
		c := newKeyedCache(t, set, reuse.Config{Capacity: 5000, History: 1, Learn: func(reuse.Sample) { samples++ }})
		next := steadyKeys()
		c.missRatio(1000, next)
		for c.core.Config.Capacity > small {
			c.Resize(max(small, c.core.Config.Capacity*6/10))
			c.makeRoom()
		}
		c.missRatio(requests, next)
		// A small cache starts a watch at every request, and none lasts longer than the longest span.
		if samples < requests-int(slices.Max(set.WatchSpans))*small-1 {
			t.Errorf("%d of %d watches have ended", samples, requests)
		}
	})
}

func TestAWarmCacheAllocatesNothing(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *FeatureSet) {
		handles := make([]Handle, 5000)
		keys := make([]uint64, 2*len(handles))
		forget := func(handle Handle) { handles[keys[handle]] = None }
		config := reuse.Config{Capacity: 200, History: 32, Forget: forget, Learn: func(reuse.Sample) {}}
		p := New(Config{Features: set, Draws: 16, Core: config})
		network := pretrained(t, set)
		next := steadyKeys()
		serve := func() {
			for range 100 {
				key := next()
				handles[key], _ = p.Request(handles[key], key, 1, 1)
				keys[handles[key]] = key
				for p.NeedsRoom() {
					p.Evict(p.Victim(network))
				}
			}
		}
		for range 300 {
			serve()
		}
		allocations := testing.AllocsPerRun(100, serve)
		if allocations != 0 {
			t.Errorf("100 requests allocate %v times", allocations)
		}
	})
}
