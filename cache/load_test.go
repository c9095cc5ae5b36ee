package cache

import (
	"context"
	"errors"
	"runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// slowLoader returns 100 at its first call, 200 at its second, and so on, each after a minute.
type slowLoader struct{ calls, cancelled atomic.Int64 }

func (l *slowLoader) load(ctx context.Context, _ int) (int, error) {
	call := l.calls.Add(1)
	select {
	case <-time.After(time.Minute):
		return 100 * int(call), nil
	case <-ctx.Done():
		l.cancelled.Add(1)
		return 0, ctx.Err()
	}
}

type loaded struct {
	value int
	err   error
}

// startLoad asks for key 1, and returns when that caller is waiting.
func startLoad(ctx context.Context, c *Cache[int, int], l *slowLoader) <-chan loaded {
	result := make(chan loaded, 1)
	go func() {
		value, err := c.GetOrLoad(ctx, 1, l.load)
		result <- loaded{value, err}
	}()
	synctest.Wait()
	return result
}

func wantLoaded(t *testing.T, result <-chan loaded, value int, err error) {
	t.Helper()
	got := <-result
	if got.value != value || !errors.Is(got.err, err) {
		t.Errorf("the caller got %d, %v; want %d, %v", got.value, got.err, value, err)
	}
}

// The callers arrive before, during and just after each load.
func TestConcurrentCallersRunALoaderOnce(t *testing.T) {
	const keys = 5000
	c := newCache(t, intOptions{Capacity: keys})
	var calls [keys]atomic.Int64
	load := func(_ context.Context, key int) (int, error) {
		calls[key].Add(1)
		return -key, nil
	}
	together(8, func(int) {
		for key := range keys {
			value, err := c.GetOrLoad(t.Context(), key, load)
			if value != -key || err != nil {
				t.Errorf("key %d gave %d, %v", key, value, err)
			}
		}
	})
	for key := range calls {
		if calls[key].Load() != 1 {
			t.Fatalf("key %d was loaded %d times", key, calls[key].Load())
		}
	}
}

func TestADeleteDuringALoadIsNotLost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var l slowLoader
		var log removalLog
		c := newCache(t, intOptions{Capacity: 10, OnRemove: log.add})
		early := startLoad(t.Context(), c, &l)
		c.Delete(1)
		time.Sleep(time.Second)
		late := startLoad(t.Context(), c, &l)
		wantLoaded(t, early, 100, nil)
		wantNone(t, c, 1)
		wantLoaded(t, late, 200, nil)
		wantValue(t, c, 1, 200)
		c.Wait()
		log.want(t, "1=100 rejected")
	})
}

func TestASetDuringALoadWins(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCache(t, intOptions{Capacity: 10})
		early := startLoad(t.Context(), c, &slowLoader{})
		c.Set(1, 7)
		wantLoaded(t, early, 100, nil)
		wantValue(t, c, 1, 7)
	})
}

func TestOneCallersCancelledContextFailsNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var l slowLoader
		c := newCache(t, intOptions{Capacity: 10})
		impatient, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		first := startLoad(impatient, c, &l)
		second := startLoad(t.Context(), c, &l)
		wantLoaded(t, first, 0, context.DeadlineExceeded)
		wantLoaded(t, second, 100, nil)
	})
}

func TestALoadEndsWhenNobodyWantsIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var l slowLoader
		c := newCache(t, intOptions{Capacity: 10})
		ctx, cancel := context.WithCancel(t.Context())
		abandoned := startLoad(ctx, c, &l)
		cancel()
		wantLoaded(t, abandoned, 0, context.Canceled)
		wantLoaded(t, startLoad(t.Context(), c, &l), 200, nil)

		c.Delete(1)
		cutOff := startLoad(t.Context(), c, &l)
		c.Close()
		wantLoaded(t, cutOff, 0, ErrClosed)
		wantLoaded(t, startLoad(t.Context(), c, &l), 0, ErrClosed)
		if l.calls.Load() != 3 || l.cancelled.Load() != 2 {
			t.Errorf("of %d loads, %d were cancelled; want 3 and 2", l.calls.Load(), l.cancelled.Load())
		}
	})
}

func TestImpatientCallersDoNotPileUpLoaders(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCache(t, intOptions{Capacity: 10})
		var calls atomic.Int64
		deaf := func(context.Context, int) (int, error) {
			calls.Add(1)
			time.Sleep(4500 * time.Millisecond)
			return 7, nil
		}
		failures := 0
		for range 30 {
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			if _, err := c.GetOrLoad(ctx, 1, deaf); err != nil {
				failures++
			}
			cancel()
		}
		if calls.Load() != 1 || failures != 4 {
			t.Errorf("there were %d loads and %d failures; want 1 and 4", calls.Load(), failures)
		}
	})
}

func TestACallerDoesNotGetTheErrorOfALoadThatOthersCancelled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCache(t, intOptions{Capacity: 10})
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		_, _ = c.GetOrLoad(ctx, 1, func(ctx context.Context, _ int) (int, error) {
			time.Sleep(time.Hour)
			return 0, ctx.Err()
		})
		wantLoaded(t, startLoad(t.Context(), c, &slowLoader{}), 100, nil)
	})
}

func TestALoadedValueExpiresAndIsLoadedAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var l slowLoader
		c := newCache(t, intOptions{Capacity: 10, TTL: time.Second})
		wantLoaded(t, startLoad(t.Context(), c, &l), 100, nil)
		wantLoaded(t, startLoad(t.Context(), c, &l), 100, nil)
		time.Sleep(time.Second)
		wantLoaded(t, startLoad(t.Context(), c, &l), 200, nil)
	})
}

func TestALoaderThatFailsOrPanicsLeavesTheCacheUsable(t *testing.T) {
	c := newCache(t, intOptions{Capacity: 10})
	for words, fail := range map[string]func() error{
		"no such row":         func() error { return errors.New("no such row") },
		"panicked: on fire":   func() error { panic("on fire") },
		"ended its goroutine": func() error { runtime.Goexit(); return nil },
	} {
		_, err := c.GetOrLoad(t.Context(), 1, func(context.Context, int) (int, error) { return 5, fail() })
		wantError(t, err, words)
		wantNone(t, c, 1)
	}
	value, err := c.GetOrLoad(t.Context(), 1, func(ctx context.Context, _ int) (int, error) {
		return c.GetOrLoad(ctx, 2, func(context.Context, int) (int, error) { return 9, nil })
	})
	if value != 9 || err != nil || c.flights.Size() != 0 {
		t.Errorf("the next load gave %d, %v, and left %d flights", value, err, c.flights.Size())
	}
}
