package main

import (
	"github.com/Yiling-J/theine-go"
	"github.com/dgraph-io/ristretto/v2"
	"github.com/maypok86/otter/v2"

	"github.com/cachegym/cachegym/cache"
)

// contender is a cache with int64 keys and values, whose capacity is in entries.
type contender interface {
	Get(key int64) (int64, bool)
	Set(key, value int64)
	// Wait returns when the pending work is done.
	Wait()
}

type builder func(capacity int) (contender, error)

// contenders makes each with its default options.
var contenders = map[string]builder{
	"cachegym":  newOurs,
	"otter":     newOtter,
	"theine":    newTheine,
	"ristretto": newRistretto,
}

func newOurs(capacity int) (contender, error) {
	return cache.New(cache.Options[int64, int64]{Capacity: capacity})
}

type otterCache struct{ cache *otter.Cache[int64, int64] }

func newOtter(capacity int) (contender, error) {
	c, err := otter.New(&otter.Options[int64, int64]{MaximumSize: capacity})
	return otterCache{c}, err
}

func (c otterCache) Get(key int64) (int64, bool) { return c.cache.GetIfPresent(key) }
func (c otterCache) Set(key, value int64)        { c.cache.Set(key, value) }
func (c otterCache) Wait()                       { c.cache.CleanUp() }

type theineCache struct{ *theine.Cache[int64, int64] }

func newTheine(capacity int) (contender, error) {
	c, err := theine.NewBuilder[int64, int64](int64(capacity)).Build()
	return theineCache{c}, err
}

func (c theineCache) Set(key, value int64) { c.Cache.Set(key, value, 1) }

type ristrettoCache struct{ *ristretto.Cache[int64, int64] }

// newRistretto has the counters and buffers that its manual recommends.
func newRistretto(capacity int) (contender, error) {
	const countersPerEntry, bufferItems = 10, 64
	c, err := ristretto.NewCache(&ristretto.Config[int64, int64]{
		NumCounters:        countersPerEntry * int64(capacity),
		MaxCost:            int64(capacity),
		BufferItems:        bufferItems,
		IgnoreInternalCost: true,
	})
	return ristrettoCache{c}, err
}

func (c ristrettoCache) Set(key, value int64) { c.Cache.Set(key, value, 1) }
