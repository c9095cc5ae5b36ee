package cache

import (
	"fmt"
	"time"
)

// Options configures a [Cache]. Only Capacity is required.
type Options[K comparable, V any] struct {
	// Capacity is the most entries that the cache keeps, or their total weight if Weigher is set.
	// The cache adds no cost of its own to an entry, and takes memory only as it fills.
	Capacity int

	// Weigher gives an entry's weight, such as its bytes. A weight under 1 counts as 1. It must give
	// the same weight whenever it is asked, and may be called from several goroutines at once.
	// It is asked at each write, and at each hit that is being recorded.
	Weigher func(key K, value V) int

	// TTL is how long an entry lives after it was set or loaded. With 0, entries do not expire.
	// [Cache.SetWithTTL] overrides it.
	TTL time.Duration

	// OnRemove is called once for each value that was set or loaded, when the cache lets go of it.
	// The calls come one at a time, on a goroutine of the cache's, and may use the cache.
	// Callers who read or loaded the value may still be using it.
	// A panic is logged through [log/slog], and the calls go on.
	//
	// While it is over 4096 calls behind, each write pauses for up to 10 ms.
	OnRemove func(key K, value V, cause Cause)

	// Model is the content of a file that "cachegym train" wrote for slotcache-sampled-v0.
	// If it is nil, the cache evicts by the weights that ship with it.
	Model []byte
}

// maxCapacity is the policy's limit. No cache can fill it, so a larger capacity means the same.
const maxCapacity = 1 << 61

func (o *Options[K, V]) check() error {
	if o.TTL < 0 {
		return fmt.Errorf("cache: Options.TTL is %v; give a positive time, or 0 for no expiry", o.TTL)
	}
	return checkCapacity("Options.Capacity", o.Capacity)
}

func checkCapacity(name string, capacity int) error {
	if capacity < 1 {
		return fmt.Errorf("cache: %s is %d; give at least 1", name, capacity)
	}
	return nil
}

func clampCapacity(capacity int) int64 { return min(int64(capacity), maxCapacity) }
