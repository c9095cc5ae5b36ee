package cache

import (
	"context"
	"flag"
	"runtime"
	"testing"
	"time"
	"weak"
)

var operations = flag.Int("operations", 2_000_000, "the length of the tests of memory")

// churn makes so many calls of every kind, on keys from first on, and returns the next new key.
func churn(c *Cache[int, int], first, calls int) int {
	load := func(_ context.Context, key int) (int, error) { return key, nil }
	const callsPerKey = 2
	next := first + calls/callsPerKey
	for key := first; key < next; key++ {
		c.Get(key)
		switch key % 64 {
		case 0:
			_, _ = c.GetOrLoad(context.Background(), key, load)
		case 1, 2:
			c.Delete(key - 100)
		case 3, 4, 5:
			c.SetWithTTL(key, key, time.Millisecond)
		default:
			c.Set(key, key)
		}
	}
	return next
}

func TestMemoryIsFlatOnEverNewKeys(t *testing.T) {
	// The slack is for the buffers of the queue and the callback, which follow the scheduler.
	const capacity, stages, slack = 20_000, 10, 1 << 20
	empty := liveHeap()
	c := newCache(t, intOptions{Capacity: capacity, TTL: time.Hour, OnRemove: func(int, int, Cause) {}})
	key := churn(c, 0, 20*capacity)
	c.Wait()
	steady := liveHeap() - empty
	for stage := 1; stage <= stages; stage++ {
		key = churn(c, key, *operations/stages)
		c.Wait()
		heap := liveHeap() - empty
		t.Logf("%d bytes after %d operations", heap, stage*(*operations/stages))
		if heap > steady+slack {
			t.Fatalf("the heap has grown from %d to %d bytes", steady, heap)
		}
	}
}

// The map never frees a bucket that it has added to a chain, so its size takes this long to level off.
func TestMemoryLevelsOffUnder300BytesForAnEntry(t *testing.T) {
	const capacity, turnovers = 1_000_000, 100
	if *operations < turnovers*capacity {
		t.Skip("this takes a minute or two; run make test-soak")
	}
	empty := liveHeap()
	c := newCache(t, intOptions{Capacity: capacity})
	var bytes []float64
	for first := 0; first < turnovers*capacity; first += 10 * capacity {
		fill(c, first, 10*capacity)
		c.Wait()
		bytes = append(bytes, float64(liveHeap()-empty)/capacity)
	}
	t.Logf("bytes for an entry, after every ten turnovers: %.0f", bytes)
	if last := len(bytes) - 1; bytes[last] > 300 || bytes[last]-bytes[last-1] > 1 {
		t.Error("that is too many, or still growing")
	}
}

func TestRemovedKeysAndValuesCanBeCollected(t *testing.T) {
	type block = [64]byte
	c := newCache(t, Options[*block, *block]{Capacity: 100, OnRemove: func(*block, *block, Cause) {}})
	var pointers []weak.Pointer[block]
	for range 1000 {
		key, value := new(block), new(block)
		pointers = append(pointers, weak.Make(key), weak.Make(value))
		c.Get(key)
		c.Set(key, value)
	}
	c.Wait()
	runtime.GC()
	alive := 0
	for _, pointer := range pointers {
		if pointer.Value() != nil {
			alive++
		}
	}
	if alive != 2*c.Len() {
		t.Errorf("%d keys and values are alive, for %d entries", alive, c.Len())
	}
}
