package learned

import "math/rand/v2"

// Config describes a cache.
type Config struct {
	// Capacity must be from 1 to 2^61. It counts bytes if InBytes is set, and otherwise objects.
	Capacity int64
	InBytes  bool
	// CountBytes aims at fewer missed bytes, in place of fewer misses.
	CountBytes bool
	// SizeMemory is about how many requests the mean size is taken over. With 0 it is taken
	// over all of them, which suits a trace. A cache that runs for long should set it, to
	// several times the objects that it holds, so that its unit follows a drift in sizes.
	SizeMemory int64

	// Features is one of FeatureSets.
	Features *FeatureSet
	// Draws is the number of candidates from the whole cache, beside those that are chosen by rule.
	Draws int
	// Bypass makes the requested object a last candidate, so that it need not be stored.
	Bypass bool
	// Guard limits the choice while LRU would have done better.
	Guard bool
	// History bounds the ghosts, as a multiple of the objects that the cache has room for.
	History float32
	// ExtraHistory is a number of ghosts beyond those. A learner's watches keep about a thousand from being
	// forgotten, which matters in a small cache. This stands in for them where there is no learner.
	ExtraHistory int
	// WatchAfter is how many times the cache turns over before objects start to be watched. A turnover
	// is as many misses as a unit has requests.
	WatchAfter float32
	// Rand is the source of all the policy's random choices. If it is nil, a fixed seed is used.
	Rand *rand.Rand

	// Forget, unless nil, is told that a handle no longer names its object. That never
	// happens to a cached object. It must not call the policy.
	Forget func(Handle)
	// Learn receives the samples to train on. If it is nil, none are gathered. It must not
	// call the policy.
	Learn func(Sample)
}

// Places returns the number of candidates that are shown for each eviction.
func (c *Config) Places() int {
	if c.Bypass {
		return c.Features.ruledPlaces + c.Draws + 1
	}
	return c.Features.ruledPlaces + c.Draws
}

// WeighsCost reports whether a candidate's value is to be divided by its size. It is when
// a large object takes more room than a small one, and its hit is worth no more.
func (c *Config) WeighsCost() bool { return c.InBytes && !c.CountBytes }
