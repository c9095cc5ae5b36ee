package cache

import (
	"context"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// sourceRow is a value that tells which change of its key it comes from.
type sourceRow struct {
	key, change int
	loaded      bool
}

// finished describes the last set or delete of a key that has returned.
type finished struct {
	change int
	// expiresBy is zero for a value that does not expire.
	expiresBy time.Time
}

// plainModel is a plain map of what a cache may return. Only one goroutine at a time changes a key,
// so each key's changes have an order. Reads are held up by nothing.
type plainModel struct {
	t     *testing.T
	cache *Cache[int, sourceRow]
	// turns and begun are indexed by key. begun counts its changes, and is what a loader finds.
	turns []sync.Mutex
	begun []atomic.Int64
	// given counts the values that the cache has been given.
	given atomic.Int64

	mutex    sync.Mutex
	finished map[int]finished
}

func (m *plainModel) change(key int, apply func(sourceRow) (expiresBy time.Time)) {
	m.turns[key].Lock()
	defer m.turns[key].Unlock()
	change := int(m.begun[key].Add(1))
	expiresBy := apply(sourceRow{key: key, change: change})
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.finished[key] = finished{change, expiresBy}
}

func (m *plainModel) set(key int, ttl time.Duration) {
	m.given.Add(1)
	m.change(key, func(value sourceRow) time.Time {
		m.cache.SetWithTTL(key, value, ttl)
		if ttl == 0 {
			return time.Time{}
		}
		return time.Now().Add(ttl)
	})
}

func (m *plainModel) delete(key int) {
	m.change(key, func(sourceRow) time.Time {
		m.cache.Delete(key)
		return time.Time{}
	})
}

func (m *plainModel) load(_ context.Context, key int) (sourceRow, error) {
	m.given.Add(1)
	value := sourceRow{key: key, change: int(m.begun[key].Load()), loaded: true}
	runtime.Gosched()
	return value, nil
}

func (m *plainModel) read(key int, get func() (sourceRow, bool)) {
	m.mutex.Lock()
	last := m.finished[key]
	m.mutex.Unlock()
	expired := !last.expiresBy.IsZero() && time.Now().After(last.expiresBy)
	value, found := get()
	switch {
	case !found:
	case value.key != key || value.change < last.change:
		m.t.Errorf("key %d gave %+v after change %d", key, value, last.change)
	case value.change == last.change && !value.loaded && expired:
		m.t.Errorf("key %d gave %+v after it had expired", key, value)
	}
}

func (m *plainModel) actAtRandom(rng *rand.Rand, capacity int) {
	// Half of the calls go to a few keys, so that they collide.
	key := rng.IntN([]int{8, len(m.turns)}[rng.IntN(2)])
	switch draw := rng.IntN(1000); {
	case draw < 400:
		m.read(key, func() (sourceRow, bool) { return m.cache.Get(key) })
	case draw < 500:
		m.read(key, func() (sourceRow, bool) {
			value, err := m.cache.GetOrLoad(m.t.Context(), key, m.load)
			return value, err == nil
		})
	case draw < 800:
		m.set(key, 0)
	case draw < 900:
		m.set(key, time.Duration(1+rng.IntN(200))*time.Microsecond)
	case draw < 999:
		m.delete(key)
	default:
		_ = m.cache.Resize(capacity - rng.IntN(capacity/2))
	}
}

func TestConcurrentCallsAgreeWithAPlainMap(t *testing.T) {
	const goroutines, calls = 8, 8000
	// The weight of the last makes a small cache start its worker.
	for _, c := range []struct{ capacity, keys, weight int }{{16, 64, 1}, {3000, 9000, 1}, {60_000, 9000, 200}} {
		m := &plainModel{
			t:        t,
			turns:    make([]sync.Mutex, c.keys),
			begun:    make([]atomic.Int64, c.keys),
			finished: map[int]finished{},
		}
		var removed atomic.Int64
		m.cache = newCache(t, Options[int, sourceRow]{
			Capacity: c.capacity,
			Weigher:  func(key int, _ sourceRow) int { return 1 + (c.weight-1)*(key%10/9) },
			OnRemove: func(int, sourceRow, Cause) { removed.Add(1) },
		})
		together(goroutines, func(goroutine int) {
			rng := rand.New(rand.NewPCG(uint64(goroutine), 3))
			for range calls {
				m.actAtRandom(rng, c.capacity)
			}
		})
		stats := m.cache.Stats()
		if stats.Weight > int64(c.capacity) || stats.Evictions == 0 || stats.Hits < calls/4 {
			t.Errorf("%+v: the counts are %+v", c, stats)
		}
		m.cache.Close()
		if removed.Load() != m.given.Load() || m.cache.Len() != 0 || m.cache.Stats().Weight != 0 {
			t.Errorf("%+v: of %d values, %d were removed and %d are left", c, m.given.Load(), removed.Load(), m.cache.Len())
		}
	}
}

func TestConcurrentFastWritesKeepTheSizeWithinItsBound(t *testing.T) {
	const goroutines = 8
	one := func(int, int) int { return 1 }
	for slack, options := range map[int]intOptions{
		0:   {Capacity: 1, Weigher: one},
		15:  {Capacity: 1000, Weigher: one},
		128: {Capacity: 1000},
		312: {Capacity: 20_000},
	} {
		c := newCache(t, options)
		capacity := options.Capacity
		bound := capacity + slack + goroutines
		writes := 2000 + capacity/4
		together(goroutines, func(goroutine int) {
			for i := range writes {
				c.Set(goroutine*writes+i, i)
				if length := c.Len(); length > bound {
					t.Errorf("a cache of %d holds %d entries", capacity, length)
					return
				}
			}
		})
		c.Wait()
		if c.Len() != capacity || c.entries.Size() != capacity {
			t.Errorf("a cache of %d ends with %d entries, and counts %d", capacity, c.entries.Size(), c.Len())
		}
	}
}

// In so large a cache the writers wait for the worker, long before they reach the bound.
func TestWritersOfALargeCacheWaitForThePolicy(t *testing.T) {
	const capacity, goroutines = 1 << 19, 4
	c := newCache(t, intOptions{Capacity: capacity})
	together(goroutines, func(goroutine int) {
		for i := range capacity / 2 {
			c.Set(goroutine*capacity+i, i)
			if length := c.Len(); length > capacity+capacity/64+goroutines {
				t.Errorf("it holds %d entries", length)
				return
			}
		}
	})
	if evictions := c.Stats().Evictions; evictions != capacity || c.entries.Size() != capacity {
		t.Errorf("%d were evicted, and %d are left; want %d each", evictions, c.entries.Size(), capacity)
	}
}

func TestConcurrentResizesLoseTrackOfNoEntry(t *testing.T) {
	c := newCache(t, intOptions{Capacity: 10, Weigher: valueAsWeight})
	together(3, func(goroutine int) {
		for i := range 5000 {
			if goroutine == 0 {
				_ = c.Resize(10 + i%2*100_000)
			} else {
				c.Set(goroutine*5000+i, 50)
			}
		}
	})
	_ = c.Resize(10)
	if c.Len() != 0 || c.entries.Size() != 0 {
		t.Errorf("%d entries are left, and each outweighs the cache", c.entries.Size())
	}
}
