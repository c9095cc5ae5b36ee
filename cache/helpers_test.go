package cache

import (
	"fmt"
	"runtime"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type intOptions = Options[int, int]

func newCache[K comparable, V any](t testing.TB, options Options[K, V]) *Cache[K, V] {
	t.Helper()
	c, err := New(options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	return c
}

func valueAsWeight(_, value int) int { return value }

// fill sets the keys from first on, each to itself.
func fill(c *Cache[int, int], first, count int) {
	for key := first; key < first+count; key++ {
		c.Set(key, key)
	}
}

// serve gets a key, and on a miss sets it and waits.
func serve(c *Cache[int, int], key int) (hit bool) {
	_, hit = c.Get(key)
	if !hit {
		c.Set(key, key)
		c.Wait()
	}
	return hit
}

func wantValue(t *testing.T, c *Cache[int, int], key, want int) {
	t.Helper()
	got, found := c.Get(key)
	if !found || got != want {
		t.Errorf("key %d has %d, %v; want %d", key, got, found, want)
	}
}

func wantNone(t *testing.T, c *Cache[int, int], key int) {
	t.Helper()
	got, found := c.Get(key)
	if found {
		t.Errorf("key %d still has %d", key, got)
	}
}

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got the error %v; want one with %q", err, words)
	}
}

// removalLog is an OnRemove that remembers its calls.
type removalLog struct {
	mutex sync.Mutex
	calls []string
}

func (l *removalLog) add(key, value int, cause Cause) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.calls = append(l.calls, fmt.Sprintf("%d=%d %v", key, value, cause))
}

func (l *removalLog) want(t *testing.T, want string) {
	t.Helper()
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if got := strings.Join(l.calls, ", "); got != want {
		t.Errorf("the removals were %q; want %q", got, want)
	}
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func together(goroutines int, run func(goroutine int)) {
	var group sync.WaitGroup
	for goroutine := range goroutines {
		group.Go(func() { run(goroutine) })
	}
	group.Wait()
}
