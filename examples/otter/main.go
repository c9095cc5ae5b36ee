// Command otter is the cachegym command with the cache otter among its policies:
//
//	go -C examples/otter run . leaderboard --trace "$PWD/requests.csv" --policy otter,lru,wtinylfu
//
// It is a module of its own, so that cachegym does not depend on otter.
package main

import (
	"log"
	"math"

	"github.com/maypok86/otter/v2"

	"github.com/cachegym/cachegym/cli"
	"github.com/cachegym/cachegym/policy"
)

// adapter stores each object's weight as its value.
type adapter struct{ cache *otter.Cache[int, int64] }

func newOtter(c policy.Config) (policy.Cache, error) {
	// Upkeep runs in the caller's goroutine, so that the score does not depend on the scheduler.
	options := &otter.Options[int, int64]{Executor: func(work func()) { work() }}
	if c.InBytes {
		// Otter's weights have 32 bits, so a cache of over 4 GiB counts in larger units, and rounds up.
		unit := c.Capacity/math.MaxUint32 + 1
		options.MaximumWeight = uint64(c.Capacity / unit)
		options.Weigher = func(_ int, weight int64) uint32 { return uint32((weight + unit - 1) / unit) }
	} else {
		options.MaximumSize = int(c.Capacity)
	}
	cache, err := otter.New(options)
	return adapter{cache}, err
}

func (a adapter) Get(key int) bool {
	_, found := a.cache.GetIfPresent(key)
	return found
}

func (a adapter) Set(key int, weight int64) {
	a.cache.Set(key, weight)
	a.cache.CleanUp() // It finishes the pending evictions.
}

func (a adapter) Delete(key int) { a.cache.Invalidate(key) }

func main() {
	err := policy.RegisterCache("otter", newOtter)
	if err != nil {
		log.Fatal(err)
	}
	cli.Main()
}
