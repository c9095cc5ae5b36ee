package cache

import (
	"bytes"
	"context"
	"log/slog"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestTheCallbackIsToldEachCause(t *testing.T) {
	var log removalLog
	c := newCache(t, intOptions{Capacity: 1, OnRemove: log.add})
	c.Set(1, 10)
	c.Set(1, 11)
	c.Set(2, 20)
	c.Wait()
	c.Delete(2)
	c.Delete(2)
	c.SetWithTTL(3, 30, -1)
	c.Wait()
	log.want(t, "1=10 replaced, 1=11 evicted, 2=20 deleted, 3=30 expired")
}

func TestACallbackThatUsesTheCacheDoesNotDeadlock(t *testing.T) {
	const keys = 3 * maxUndelivered
	var c *Cache[int, int]
	var calls atomic.Int64
	c = newCache(t, intOptions{Capacity: 100, OnRemove: func(key, _ int, _ Cause) {
		calls.Add(1)
		if key < 0 || key%50 != 0 {
			return
		}
		c.Get(key)
		c.Set(-1-key, 0)
		c.Delete(-1 - key)
		c.Stats()
		c.Wait()
		for range c.All() {
			c.Len()
		}
		_ = c.Resize(100)
		_, _ = c.GetOrLoad(context.Background(), -1, func(context.Context, int) (int, error) { return 0, nil })
	}})
	together(2, func(goroutine int) { fill(c, goroutine*keys, keys) })
	c.Wait()
	if calls.Load() < 2*keys-100 {
		t.Errorf("there were %d calls for %d values", calls.Load(), 2*keys)
	}
}

func TestTheCallbackMayCloseTheCache(t *testing.T) {
	var c *Cache[int, int]
	c = newCache(t, intOptions{Capacity: 10, OnRemove: func(int, int, Cause) { c.Close() }})
	fill(c, 0, 11)
	c.Wait()
	if c.Len() != 0 {
		t.Errorf("%d entries are left", c.Len())
	}
}

func TestACallbackThatPanicsLeavesTheCacheUsable(t *testing.T) {
	var logged bytes.Buffer
	defer slog.SetDefault(slog.Default())
	slog.SetDefault(slog.New(slog.NewTextHandler(&logged, nil)))
	var log removalLog
	c := newCache(t, intOptions{Capacity: 1, OnRemove: func(key, value int, cause Cause) {
		switch key {
		case 0:
			panic("on fire")
		case 1:
			runtime.Goexit()
		}
		log.add(key, value, cause)
	}})
	fill(c, 0, 4)
	c.Wait()
	log.want(t, "2=2 evicted")
	wantValue(t, c, 3, 3)
	if !strings.Contains(logged.String(), "on fire") {
		t.Errorf("the log has %q", &logged)
	}
}

// The callback here is held up until the writer has ended, as it would be by a lock of the writer's.
func TestWritersPauseForACallbackThatIsFarBehindButNeverStop(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		release := make(chan struct{})
		c := newCache(t, intOptions{Capacity: 10, OnRemove: func(int, int, Cause) { <-release }})
		started := time.Now()
		for value := range 1 + 4096 + 100 {
			c.Set(1, value)
		}
		close(release)
		if paused := time.Since(started); paused != 100*10*time.Millisecond {
			t.Errorf("100 writes past the limit paused for %v", paused)
		}
	})
}

func TestACallbackThatIsFarBehindMayLoad(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		release := make(chan struct{})
		var c *Cache[int, int]
		c = newCache(t, intOptions{Capacity: 10, OnRemove: func(_, value int, cause Cause) {
			<-release
			if value == 0 && cause == Replaced {
				_, _ = c.GetOrLoad(t.Context(), 2, func(context.Context, int) (int, error) {
					c.Set(3, 30)
					return 20, nil
				})
			}
		}})
		for value := range maxUndelivered + 10 {
			c.Set(1, value)
		}
		close(release)
		c.Wait()
		wantValue(t, c, 2, 20)
		wantValue(t, c, 3, 30)
	})
}
