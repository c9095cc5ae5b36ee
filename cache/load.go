package cache

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync/atomic"

	"github.com/puzpuzpuz/xsync/v4"
)

// ErrClosed is the error of [Cache.GetOrLoad] and [Cache.Record] after [Cache.Close].
var ErrClosed = errors.New("cache: it is closed")

var errLoaderExited = errors.New("cache: the loader ended its goroutine")

// flight is one run of a loader.
type flight[V any] struct {
	cancel context.CancelFunc
	// waiters counts the callers who want the result. It changes under the lock of the key's bucket.
	waiters int
	// abandoned reports that they all gave up at some time, and so the loader was cancelled.
	abandoned atomic.Bool

	// done is closed when value and err are set.
	done  chan struct{}
	value V
	err   error
}

// GetOrLoad returns a key's value. If there is none it calls load, and stores the result as [Cache.Set]
// does. Callers who ask for the key meanwhile share that one call. An error is shared too, but is
// not stored. A panic in load becomes such an error.
//
// The loader runs on a goroutine of its own. Its context has the values of the first caller's, and is
// cancelled only when every caller has given up or the cache is closed. A caller whose own context ends
// returns at once with that error. One who comes upon a cancelled loader waits for it, and loads again
// if it fails.
//
// If the key is set or deleted during the load, those who were waiting still get the loaded value. It is
// not stored, and later callers do not get it. A loader may use the cache, but not load its own key.
func (c *Cache[K, V]) GetOrLoad(ctx context.Context, key K, load func(context.Context, K) (V, error)) (V, error) {
	value, found := c.Get(key)
	if found {
		return value, nil
	}
	for ctx.Err() == nil {
		stored, f, err := c.join(ctx, key, load)
		if f == nil {
			return stored, err
		}
		select {
		case <-f.done:
			c.notifier.throttle()
		case <-c.open.Done():
			return value, ErrClosed
		case <-ctx.Done():
			c.leave(key, f)
			return value, ctx.Err()
		}
		wasCancelled := f.abandoned.Load() || c.closed.Load()
		if f.err == nil || !wasCancelled {
			return f.value, f.err
		}
	}
	return value, ctx.Err()
}

// join returns the flight to wait for, which it starts if need be. It returns none if the cache is closed, or
// if a value has been stored since the caller missed.
func (c *Cache[K, V]) join(
	ctx context.Context, key K, load func(context.Context, K) (V, error),
) (value V, f *flight[V], err error) {
	c.entries.Compute(key, func(e entry[V], found bool) (entry[V], xsync.ComputeOp) {
		switch {
		case c.closed.Load():
			err = ErrClosed
		case found && !c.hasExpired(e.deadline):
			value = e.value
		default:
			f, _ = c.flights.Load(key)
			if f == nil {
				f = c.startFlight(ctx, key, load)
			}
			f.waiters++
		}
		return e, xsync.CancelOp
	})
	return value, f, err
}

func (c *Cache[K, V]) leave(key K, f *flight[V]) {
	c.entries.Compute(key, func(e entry[V], _ bool) (entry[V], xsync.ComputeOp) {
		f.waiters--
		if f.waiters == 0 {
			f.abandoned.Store(true)
		}
		return e, xsync.CancelOp
	})
	if f.abandoned.Load() {
		f.cancel()
	}
}

func (c *Cache[K, V]) startFlight(ctx context.Context, key K, load func(context.Context, K) (V, error)) *flight[V] {
	f := &flight[V]{done: make(chan struct{}), err: errLoaderExited}
	ctx, f.cancel = context.WithCancel(context.WithoutCancel(ctx))
	if isFindable(key) {
		c.flights.Store(key, f)
	}
	go c.runFlight(ctx, key, load, f)
	return f
}

func (c *Cache[K, V]) runFlight(ctx context.Context, key K, load func(context.Context, K) (V, error), f *flight[V]) {
	stopWatching := context.AfterFunc(c.open, f.cancel)
	defer func() {
		if reason := recover(); reason != nil {
			f.err = fmt.Errorf("cache: the loader panicked: %v\n%s", reason, debug.Stack())
		}
		if f.err != nil {
			c.forgetFlight(key, f)
		}
		stopWatching()
		f.cancel()
		close(f.done)
	}()
	f.value, f.err = load(ctx, key)
	if f.err == nil {
		c.write(key, f.value, c.weigh(key, f.value), c.deadlineAfter(c.ttl), f)
	}
}

func (c *Cache[K, V]) isCurrent(key K, f *flight[V]) bool {
	current, _ := c.flights.Load(key)
	return current == f
}

func (c *Cache[K, V]) forgetFlight(key K, f *flight[V]) {
	c.entries.Compute(key, func(e entry[V], _ bool) (entry[V], xsync.ComputeOp) {
		if c.isCurrent(key, f) {
			c.flights.Delete(key)
		}
		return e, xsync.CancelOp
	})
}
