package reuse

import (
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/numeric/pcg"
	"github.com/cachegym/cachegym/internal/policies/misscost"
)

// Config describes a cache.
type Config struct {
	// Capacity must be from 1 to 2^61.
	Capacity int64
	// Sized reports that objects take their sizes of the capacity, and free as much when they are evicted.
	// Otherwise every eviction frees the same.
	Sized bool
	// Cost says what a miss costs. If it is given, its items are handles. It is asked whenever an object is
	// described, so it may change at any time. An object whose cost is not positive goes first.
	Cost misscost.Cost
	// SizeMemory is about how many requests the mean size is taken over. With 0 it is taken
	// over all of them, which suits a trace. A cache that runs for long should set it, to
	// several times the objects that it holds, so that its unit follows a drift in sizes.
	SizeMemory int64

	// History bounds the ghosts, as a multiple of the objects that the cache has room for.
	History float32
	// ExtraHistory is a number of ghosts beyond those, which matters in a small cache.
	ExtraHistory int
	// WatchAfter is how many times the cache turns over before objects start to be watched. A turnover
	// is as many misses as a unit has requests.
	WatchAfter float32
	// Rand is the source of all random choices. If it is nil, a fixed seed is used.
	Rand *rand.Rand
	// RandSource, unless nil, must be the source of Rand. It only saves time.
	RandSource *pcg.Source

	// Forget, unless nil, is told that a handle no longer names its object. That never
	// happens to a cached object. It must not call the core.
	Forget func(Handle)
	// Keeps, unless nil, reports the ghosts that the shell still needs. It is asked in place of History.InShadow.
	Keeps func(Handle) bool
	// Learn receives the samples to train on. If it is nil, none are gathered. It must not call the core.
	Learn func(Sample)
	// HoldsSamples keeps the slices of samples valid until [Core.ReleaseSamples], which saves the learner a copy.
	HoldsSamples bool
}

// WeighsCost reports whether the score needs the feature log_cost.
func (c *Config) WeighsCost() bool { return c.Cost.DiffersPerSize(c.Sized) }
