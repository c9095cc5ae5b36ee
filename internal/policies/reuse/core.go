package reuse

import (
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/ranked"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// Handle names an object for as long as the core remembers it. Handles are small
// integers that are reused, so they can index a slice.
type Handle = uint32

const (
	// None is the handle of an object that the core does not remember. It is the zero value,
	// so a map gives it for a missing key.
	None Handle = iota
	// FirstHandle is the lowest that names an object.
	FirstHandle
)

// Core remembers the objects of one cache, and values them. It is not safe for concurrent use.
type Core struct {
	// Config holds the present capacity. A shell reads these fields, and leaves changing them to the methods.
	Config  Config
	Traffic traffic.Traffic
	History History
	// Cached is ordered by last request.
	Cached ranked.Set
	// Requested is the object of the last request.
	Requested Handle

	features *FeatureSet
	random   random
	// missed reports that the last request was for an object that was not cached.
	missed bool
	sizes  sizeMeter
	// issued counts the handles, of which each is either in use or free.
	issued int
	free   []Handle
	// ghosts orders the objects that have a handle and are not cached.
	ghosts ranked.List
	// rows is the buffer of Victim.
	rows []float32

	// watcher is nil unless there is a learner. A watch starts for each whole watchCredit.
	watcher     *Watcher
	watchCredit float32
	// watchable holds the handles in use, if there is a watcher.
	watchable ranked.Bitset
	// turnovers counts the misses in units, until it reaches Config.WatchAfter.
	turnovers float64
	// watchUnit is the longest unit in which a watch has started since the watcher's last reset.
	watchUnit float32
	watched   [1]Handle
}

// New returns the core of an empty cache.
func New(features *FeatureSet, config Config) *Core {
	if config.Rand == nil {
		config.Rand = rand.New(rand.NewPCG(1, 1))
	}
	c := &Core{Config: config, features: features, random: random{config.Rand, config.RandSource}}
	c.History = features.NewHistory(&c.Traffic, &c.Config)
	if config.Learn != nil {
		c.watcher = NewWatcher(len(features.List), len(features.WatchSpans), c.describerOfOne(), config.Learn)
		c.watcher.holds = config.HoldsSamples
	}
	c.Reset()
	return c
}

// Reset empties the cache and forgets every handle, without a call to Config.Forget.
func (c *Core) Reset() {
	c.issued = 0
	c.free = c.free[:0]
	c.Cached.Clear()
	c.ghosts.Clear()
	c.Requested = None
	c.sizes = sizeMeter{}
	c.Traffic.Now = 0
	c.Traffic.Restart(c.presentUnit())
	c.History.Reset(c.Config.Capacity)
	c.dropWatches()
	c.watchCredit = 0
	c.turnovers = 0
}

// Request notes a request for an object of a positive size, and returns its handle. Pass None for an object
// that has no handle. Its key may be any number that tells it from other objects. With features that simulate
// LRU, it also reports whether LRU would have hit.
//
// The shell then admits the object if it can do so at once, and calls [Core.EndRequest].
func (c *Core) Request(handle Handle, key uint64, size int64) (_ Handle, lruHit bool) {
	c.Traffic.Now++
	if c.Config.Sized {
		c.measureUnit(size)
	}
	if handle == None {
		handle = c.create(key)
	}
	c.Requested = handle
	lruHit = c.History.Request(handle, size)
	if c.watcher != nil {
		c.watcher.Request(handle, c.Traffic.Now)
	}
	c.missed = !c.Cached.Has(handle)
	if c.missed {
		c.ghosts.Touch(handle)
		c.SetSize(handle, size)
	} else {
		c.Cached.Order.Touch(handle)
	}
	return handle, lruHit
}

// EndRequest forgets a few old ghosts, and may start to watch an object.
func (c *Core) EndRequest() {
	if c.missed {
		c.forgetOldGhosts()
	}
	if c.watcher != nil {
		c.startWatch()
	}
}

// Admit counts a ghost as cached.
func (c *Core) Admit(handle Handle) {
	c.ghosts.Remove(handle)
	c.Cached.Add(handle)
}

// Evict turns a cached object into a ghost.
func (c *Core) Evict(handle Handle) {
	c.Cached.Remove(handle)
	c.ghosts.Add(handle)
}

// DrawCached writes the next random numbers, and draws a cached object by the low half of each.
func (c *Core) DrawCached(random []uint64, handles []Handle) {
	if c.Config.RandSource != nil {
		c.Config.RandSource.Draw(random, handles, c.Cached.IDs())
		return
	}
	for i := range random {
		random[i] = c.Config.Rand.Uint64()
		handles[i] = c.Cached.Draw(uint32(random[i]))
	}
}

// WarmEvictions asks the processor for the memory that evicting some cached objects will need. It only saves time.
func (c *Core) WarmEvictions(victims []Handle) {
	c.Cached.Warm(victims)
	c.ghosts.Warm(victims)
	c.Cached.WarmRemovals(victims)
}

// SetSize follows a change of an object's size. A miss sets it too, and a hit leaves it alone.
func (c *Core) SetSize(handle Handle, size int64) {
	if c.Config.Sized {
		// The mean size is the capacity over the unit.
		logRatio := fastmath.Log2(float32(size)) + c.Traffic.Unit.Log - fastmath.Log2(float32(c.Config.Capacity))
		c.History.SetSize(handle, logRatio)
	}
}

// Resize sets a new capacity.
func (c *Core) Resize(capacity int64) {
	c.Config.Capacity = capacity
	if !c.features.measuresUnit {
		c.reviseUnit()
	}
	c.History.Resize(capacity)
}
