package reuse

import (
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/reuse/features/basic"
	"github.com/cachegym/cachegym/internal/policies/reuse/features/blended"
	"github.com/cachegym/cachegym/internal/policies/reuse/features/packed"
	"github.com/cachegym/cachegym/internal/policies/reuse/features/prompt"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// History remembers the requests for objects, tells a hazard table of them, and describes them by one set of
// features. It reads the time from the core's clock, and does not know what is cached.
type History interface {
	// Reset forgets everything.
	Reset(capacity int64)
	Resize(capacity int64)
	// Create gives a handle to the object that is about to be requested, and Forget takes it back.
	Create(handle Handle, key uint64)
	Forget(handle Handle)
	// InShadow reports whether a simulated LRU of the same capacity, the shadow, holds an object.
	InShadow(handle Handle) bool
	// Request notes the present request, and reports whether it hit in the shadow.
	Request(handle Handle, size int64) bool
	// SetSize takes the logarithm to base 2 of an object's size over the mean size.
	SetSize(handle Handle, logRatio float32)
	// Describe writes the features of one object after another, as if every miss cost 1.
	Describe(handles []Handle, features []float32)
}

// FeatureSet is one way to describe objects, with the way to watch them that goes with it. Stored
// models depend on all of it, so it must not be modified.
type FeatureSet struct {
	Name string
	// List describes each feature of an object.
	List []inference.Feature
	// LogCost is the index of log_cost: the natural logarithm of an object's size over the cost of missing it.
	LogCost int
	// NewHistory returns a history that reads a clock. Call its Reset first.
	NewHistory func(*traffic.Traffic, *Config) History
	// WatchSpans are the lengths of watches, in units. Short ones teach soon, and long ones
	// lean less on the network's own estimates.
	WatchSpans []float32

	// watchesPerUnit is the most watches that start in a unit. Requests that are near in time
	// are alike, so more would cost time and only let a learner overfit.
	watchesPerUnit float32
	// archives reports that the history finds evicted objects by their keys, so they need no handle.
	archives bool
	// measuresUnit reports that the history sets the clock's unit at each request.
	measuresUnit bool
}

// longWatchSpans reach far enough to teach the horizons of long traces.
var longWatchSpans = []float32{0.25, 1, 4, 16}

// Basic is the default of the slot caches.
var Basic = indexed(FeatureSet{
	Name:           "basic",
	List:           basic.Features[:],
	NewHistory:     func(t *traffic.Traffic, c *Config) History { return basic.New(t, c.Rand) },
	WatchSpans:     []float32{0.25, 1, 4},
	watchesPerUnit: 400,
})

// Compact takes the least memory and time.
var Compact = indexed(FeatureSet{
	Name: "compact",
	List: packed.CompactFeatures[:],
	NewHistory: func(t *traffic.Traffic, c *Config) History {
		return packed.NewCompact(t, c.History, c.ExtraHistory)
	},
	WatchSpans:     longWatchSpans,
	watchesPerUnit: 100,
	archives:       true,
})

// Rich gives the fewest misses. Its features start with the compact ones.
var Rich = indexed(FeatureSet{
	Name:           "rich",
	List:           packed.RichFeatures[:],
	NewHistory:     func(t *traffic.Traffic, _ *Config) History { return packed.NewRich(t) },
	WatchSpans:     longWatchSpans,
	watchesPerUnit: 400,
})

// Blended suits objects that are evicted in parts. The size of a request is the object's whole length, and
// Config.Sized must not be set. Its log_cost starts at 0, so give each cost as a share of the highest.
var Blended = indexed(FeatureSet{
	Name:           "blended",
	List:           blended.Features[:],
	NewHistory:     func(t *traffic.Traffic, _ *Config) History { return blended.New(t) },
	WatchSpans:     []float32{1, 6},
	watchesPerUnit: 512,
	measuresUnit:   true,
})

// Prompt suits the runs of blocks in a language model's prompts. Its history must also be told of each prompt.
// The capacity is in blocks, and Config.Sized must not be set.
var Prompt = indexed(FeatureSet{
	Name:           "prompt",
	List:           prompt.Features[:],
	NewHistory:     func(t *traffic.Traffic, _ *Config) History { return prompt.New(t) },
	WatchSpans:     longWatchSpans,
	watchesPerUnit: 400,
	measuresUnit:   true,
})

func indexed(s FeatureSet) *FeatureSet {
	s.LogCost = inference.IndexOf(s.List, "log_cost")
	return &s
}
