package policy_test

import (
	"errors"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/policy"
)

// unbounded never evicts, and has no Delete.
type unbounded map[int]bool

func (u unbounded) Get(key int) bool     { return u[key] }
func (u unbounded) Set(key int, _ int64) { u[key] = true }

// undying ignores deletes.
type undying struct{ unbounded }

func (undying) Delete(int) {}

// braggart claims to have everything.
type braggart struct{ unbounded }

func (braggart) Get(int) bool { return true }

func always(cache policy.Cache) func(policy.Config) (policy.Cache, error) {
	return func(policy.Config) (policy.Cache, error) { return cache, nil }
}

func oneTooLarge(c policy.Config) (policy.Cache, error) {
	c.Capacity++
	return newLRUCache(c)
}

func TestAWrongCacheGetsAnErrorAndNoResult(t *testing.T) {
	log := busyLog(t)
	broken := func(policy.Config) (policy.Cache, error) { return nil, errors.New("no memory") }
	for _, c := range []struct {
		newCache        func(policy.Config) (policy.Cache, error)
		settings, words string
	}{
		{always(unbounded{}), "capacity=20", "objects at once, but the capacity is 20"},
		{always(unbounded{}), "capacity=8KiB", "bytes at once, but the capacity is 8192"},
		{oneTooLarge, "capacity=20", "held 21 objects"},
		{oneTooLarge, "capacity=20 operations=apply ttl=column", "held 21 objects"},
		{always(braggart{}), "capacity=20", "at request 1 the cache had a hit on key 0"},
		{always(undying{unbounded{}}), "capacity=100% operations=apply", "has been deleted"},
		{always(undying{unbounded{}}), "capacity=100% ttl=10s", "has expired"},
		{always(unbounded{}), "capacity=100% operations=apply", "a method Delete"},
		{always(unbounded(nil)), "capacity=20", "panic at cache_test.go:"},
		{always(nil), "capacity=20", "returned nil"},
		{broken, "capacity=20", "cannot make the cache: no memory"},
	} {
		metrics, err := policy.ReplayCache(t.Context(), c.newCache, optionsOf(log, c.settings))
		wantError(t, metrics, err, c.words)
	}
}

func TestAnUnboundedCacheIsCaughtThoughItsHitsWouldFit(t *testing.T) {
	log := envcheck.WriteFile(t, "log.csv", "key\na\na\nb\nb\nc\nc\n")
	metrics, err := policy.ReplayCache(t.Context(), always(unbounded{}), optionsOf(log, "capacity=1"))
	wantError(t, metrics, err, "held 3 objects")
}

// firstOnly declines every key but the first.
type firstOnly struct {
	filled bool
	closed int
}

func (f *firstOnly) Get(key int) bool { return f.filled && key == 0 }
func (f *firstOnly) Set(int, int64)   { f.filled = true }

func (f *firstOnly) Close() error {
	f.closed++
	return nil
}

func TestACacheMayDeclineAndIsClosed(t *testing.T) {
	log := envcheck.WriteFile(t, "log.csv", "key\na\nb\na\nb\na\nb\n")
	cache := &firstOnly{}
	metrics, err := policy.ReplayCache(t.Context(), always(cache), optionsOf(log, "capacity=1"))
	if err != nil || metrics["misses"] != 4 || cache.closed != 1 {
		t.Errorf("got %v, %v, and the cache was closed %d times", metrics, err, cache.closed)
	}
}
