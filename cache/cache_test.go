package cache

import (
	"maps"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"
	"testing/synctest"
	"time"
	"weak"

	"go.uber.org/goleak"
)

func TestBadOptionsAreRefused(t *testing.T) {
	for words, options := range map[string]intOptions{
		"Options.Capacity is 0; give at least 1": {},
		"Options.Capacity is -5":                 {Capacity: -5},
		"Options.TTL is -1s":                     {Capacity: 1, TTL: -time.Second},
		"Options.Model":                          {Capacity: 1, Model: []byte{}},
	} {
		_, err := New(options)
		wantError(t, err, words)
	}
	wantError(t, newCache(t, intOptions{Capacity: 1}).Resize(0), "give at least 1")
}

func TestACacheWithRoomEqualsAPlainMap(t *testing.T) {
	type stored struct {
		value    int
		deadline time.Time
	}
	synctest.Test(t, func(t *testing.T) {
		const keys, ttl = 50, 30 * time.Second
		c := newCache(t, intOptions{Capacity: keys, TTL: ttl})
		model := map[int]stored{}
		rng := rand.New(rand.NewPCG(1, 1))
		for step := range 5000 {
			key := rng.IntN(keys)
			switch rng.IntN(5) {
			case 0, 1:
				c.Set(key, step)
				model[key] = stored{step, time.Now().Add(ttl)}
			case 2:
				own := time.Duration(1+rng.IntN(60)) * time.Second
				c.SetWithTTL(key, step, own)
				model[key] = stored{step, time.Now().Add(own)}
			case 3:
				c.Delete(key)
				delete(model, key)
			case 4:
				time.Sleep(time.Duration(rng.IntN(3)) * time.Second)
			}
			want := map[int]int{}
			for key, s := range model {
				if time.Now().Before(s.deadline) {
					want[key] = s.value
				}
			}
			value, found := c.Get(key)
			wantValue, wantFound := want[key]
			if value != wantValue || found != wantFound || !maps.Equal(maps.Collect(c.All()), want) {
				t.Fatalf("step %d: the cache has %v; want %v", step, maps.Collect(c.All()), want)
			}
			if step%10 == 0 {
				c.Wait()
				if c.Len() != len(want) {
					t.Fatalf("step %d: the length is %d; want %d", step, c.Len(), len(want))
				}
			}
		}
	})
}

func TestAnEntryHasNoHiddenCost(t *testing.T) {
	byCount := newCache(t, intOptions{Capacity: 1000})
	byWeight := newCache(t, intOptions{Capacity: 3000, Weigher: func(int, int) int { return 3 }})
	for _, c := range []*Cache[int, int]{byCount, byWeight} {
		fill(c, 0, 1000)
		if evictions := c.Stats().Evictions; c.Len() != 1000 || evictions != 0 {
			t.Errorf("of 1000 entries that fit, %d stayed and %d were evicted", c.Len(), evictions)
		}
		fill(c, 1000, 500)
		if evictions := c.Stats().Evictions; c.Len() != 1000 || evictions != 500 {
			t.Errorf("after 500 more, %d stayed and %d were evicted", c.Len(), evictions)
		}
	}
}

func TestACapacityPast32BitsIsKeptWhole(t *testing.T) {
	if math.MaxInt == math.MaxInt32 {
		t.Skip("an int has 32 bits")
	}
	gigabyte := 1 << 30
	c := newCache(t, intOptions{Capacity: 100 * gigabyte, Weigher: valueAsWeight})
	for key := range 50 {
		c.Set(key, 5*gigabyte)
	}
	if weight := c.Stats().Weight; c.Len() != 20 || weight != 100<<30 {
		t.Errorf("it holds %d entries of 5 GiB, which weigh %d; want 20", c.Len(), weight)
	}

	before := liveHeap()
	vast := newCache(t, intOptions{Capacity: math.MaxInt})
	fill(vast, 0, 1000)
	vast.Wait()
	if grown := liveHeap() - before; vast.Len() != 1000 || grown > 4<<20 {
		t.Errorf("a vast cache holds %d of 1000 entries, in %d bytes", vast.Len(), grown)
	}

	heavy := newCache(t, intOptions{Capacity: math.MaxInt, Weigher: valueAsWeight})
	for key := range 100 {
		heavy.Set(key, math.MaxInt/16)
	}
	if weight := heavy.Stats().Weight; weight != int64(heavy.Len())*(math.MaxInt/16) || weight <= 0 {
		t.Errorf("%d vast entries weigh %d", heavy.Len(), weight)
	}
}

func TestAnEntryHeavierThanTheCacheEvictsNothing(t *testing.T) {
	var log removalLog
	c := newCache(t, intOptions{Capacity: 10, Weigher: valueAsWeight, OnRemove: log.add})
	c.Set(1, 4)
	c.Set(2, 6)
	c.Set(3, 11)
	c.Wait()
	wantValue(t, c, 1, 4)
	wantValue(t, c, 2, 6)
	wantNone(t, c, 3)

	c.Set(2, math.MaxInt)
	c.Wait()
	wantValue(t, c, 1, 4)
	wantNone(t, c, 2)
	if weight := c.Stats().Weight; weight != 4 || len(log.calls) != 3 || log.calls[0] != "3=11 rejected" {
		t.Errorf("the weight is %d, after %v", weight, log.calls)
	}
}

func TestTheWeightFollowsUpdatesAndResizes(t *testing.T) {
	for _, scale := range []int{1, 200} {
		capacity := 500 * scale
		c := newCache(t, intOptions{Capacity: capacity, Weigher: valueAsWeight})
		rng := rand.New(rand.NewPCG(2, 2))
		for range 100 {
			for range 10 * scale {
				c.Set(rng.IntN(100*scale), rng.IntN(40)-2)
			}
			c.Delete(rng.IntN(100 * scale))
			if rng.IntN(10) == 0 {
				capacity = 1 + rng.IntN(1000*scale)
				if err := c.Resize(capacity); err != nil {
					t.Fatal(err)
				}
			}
			weight := c.Stats().Weight
			var want, entries int
			for _, value := range c.All() {
				want += max(1, value)
				entries++
			}
			if weight != int64(want) || want > capacity || c.Len() != entries {
				t.Fatalf("%d entries weigh %d, of %d; the cache says %d and %d", entries, want, capacity, c.Len(), weight)
			}
		}
	}
}

func TestResizingEvictsAtOnceAndLetsTheCacheGrow(t *testing.T) {
	c := newCache(t, intOptions{Capacity: 20_000})
	first := 0
	for _, capacity := range []int{20_000, 1, 3000} {
		err := c.Resize(capacity)
		if err != nil || c.Len() > capacity {
			t.Fatalf("it holds %d entries after a resize to %d: %v", c.Len(), capacity, err)
		}
		fill(c, first, 2*capacity)
		first += 2 * capacity
		c.Wait()
		if c.Len() != capacity {
			t.Errorf("it holds %d entries; want %d", c.Len(), capacity)
		}
	}
}

func TestALoopMayStopEarlyOrChangeTheCache(t *testing.T) {
	c := newCache(t, intOptions{Capacity: 100})
	fill(c, 0, 100)
	for key := range c.All() {
		c.Delete(key)
		if c.Len() == 40 {
			break
		}
	}
	if stats := c.Stats(); c.Len() != 40 || stats.Hits+stats.Misses != 0 {
		t.Errorf("%d entries are left, and the counts are %+v", c.Len(), stats)
	}
}

func TestKeysThatEqualNothingAreNotStored(t *testing.T) {
	c := newCache(t, Options[float64, int]{Capacity: 10})
	for i := range 100 {
		c.Set(math.NaN(), i)
	}
	c.Wait()
	if c.Len() != 0 {
		t.Errorf("it holds %d entries that no call can reach", c.Len())
	}
}

func TestAPanicInTheWeigherReachesOnlyItsCaller(t *testing.T) {
	c := newCache(t, intOptions{Capacity: 10, Weigher: func(_, value int) int { return 4 / value }})
	func() {
		defer func() {
			if recover() == nil {
				t.Error("the panic was lost")
			}
		}()
		c.Set(1, 0)
	}()
	c.Set(1, 2)
	c.Wait()
	wantValue(t, c, 1, 2)
}

func TestAHitAllocatesNothing(t *testing.T) {
	c := newCache(t, Options[string, []byte]{Capacity: 100, TTL: time.Hour})
	c.Set("key", []byte("value"))
	hits := func() {
		for range 1000 {
			c.Get("key")
		}
		c.Wait()
	}
	// The queue's two buffers must grow first.
	hits()
	hits()
	if allocations := testing.AllocsPerRun(20, hits); allocations != 0 {
		t.Errorf("a thousand hits allocate %v times", allocations)
	}
}

func TestAClosedCacheIsEmptyAndStaysSo(t *testing.T) {
	var log removalLog
	c := newCache(t, intOptions{Capacity: 10, OnRemove: log.add})
	c.Set(1, 10)
	c.Close()
	log.want(t, "1=10 deleted")
	c.Set(2, 20)
	c.Close()
	wantNone(t, c, 1)
	wantNone(t, c, 2)
	log.want(t, "1=10 deleted, 2=20 rejected")
}

func TestNoGoroutineOutlivesTheCache(t *testing.T) {
	for _, closes := range []bool{true, false} {
		c, err := New(intOptions{Capacity: 20_000, TTL: time.Hour, OnRemove: func(int, int, Cause) {}})
		if err != nil {
			t.Fatal(err)
		}
		_, err = c.Record(t.TempDir()+"/reads.csv", RecordOptions{})
		if err != nil {
			t.Fatal(err)
		}
		fill(c, 0, 30_000)
		pointer := weak.Make(c)
		if closes {
			c.Close()
		}
		for tries := 0; pointer.Value() != nil; tries++ {
			if tries == 1000 {
				t.Fatalf("with Close %v, something keeps the cache alive", closes)
			}
			time.Sleep(10 * time.Millisecond)
			runtime.GC()
		}
		goleak.VerifyNone(t)
	}
}
