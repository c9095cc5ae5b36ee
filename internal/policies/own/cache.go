package own

import "github.com/cachegym/cachegym/internal/policies/evict"

// Cache keeps its own contents.
type Cache interface {
	Get(key int) bool
	Set(key int, weight int64)
}

type deleter interface{ Delete(key int) }

// ForCache returns the builder of an [Auditor].
func ForCache(newCache func(Config) (Cache, error)) Builder {
	return func(c evict.Config, current func() Request) Harness {
		cache, err := newCache(configOf(c))
		if err != nil {
			failf("cannot make the cache: %w", err)
		}
		if cache == nil {
			failf("the function that makes the cache returned nil")
		}
		return &Auditor{
			cache:   cache,
			current: current,
			config:  configOf(c),
			entries: make([]entry, c.Objects),
			steps:   []int64{0},
		}
	}
}

// Auditor plays a cache whose contents it cannot see, and checks that its hits were possible. It reports no
// victims.
//
// A hit proves that the cache has held the key ever since it was last set. Adding up the weights of those spans
// gives the least that the cache held after each Set, which must be within the capacity. A cache that passes
// has therefore scored no more hits than an honest one could have.
type Auditor struct {
	cache   Cache
	current func() Request
	config  Config
	entries []entry
	// steps[n] is the weight proved to be held after Set number n, less that after the one before. Sets count
	// from 0, and the last step is that of the Set to come.
	steps []int64
}

type entry struct {
	// weight is 0 if the cache may not have the key: it was never set, or has been deleted.
	weight int64
	// unproved is the first Set after which the key is not known to have been held.
	unproved int
}

// Request is a Get, and after a miss a Set. A write is a Set alone.
func (a *Auditor) Request(id uint32, weight int64) bool {
	if !a.current().Write && a.get(int(id)) {
		return true
	}
	if weight <= a.config.Capacity {
		a.entries[id] = entry{weight: weight, unproved: a.sets()}
		a.steps = append(a.steps, 0)
		a.cache.Set(int(id), weight)
	}
	return false
}

func (a *Auditor) sets() int { return len(a.steps) - 1 }

func (a *Auditor) get(key int) bool {
	if !a.cache.Get(key) {
		return false
	}
	e := &a.entries[key]
	if e.weight == 0 {
		failf("at request %d the cache had a hit on key %d, which was never set, or has been deleted or has expired",
			a.current().Number, key)
	}
	a.steps[e.unproved] += e.weight
	e.unproved = a.sets()
	a.steps[e.unproved] -= e.weight
	return true
}

// Remove cannot tell whether the object was still cached, and reports whether it may have been.
func (a *Auditor) Remove(id uint32) bool {
	if a.entries[id].weight == 0 {
		return false
	}
	cache, deletes := a.cache.(deleter)
	if !deletes {
		failf("at request %d a key was deleted, expired or outgrew the cache; give the cache a method Delete(key int)",
			a.current().Number)
	}
	a.entries[id].weight = 0
	cache.Delete(int(id))
	return true
}

// Resize has nothing to do, as the write's Set gave the weight.
func (a *Auditor) Resize(uint32, int64) {}

// Finish asks for every key that the cache may have, which shows what it kept to the end, and then adds up.
func (a *Auditor) Finish() {
	for key, e := range a.entries {
		if e.weight > 0 {
			a.get(key)
		}
	}
	var held, most int64
	for _, step := range a.steps {
		held += step
		most = max(most, held)
	}
	unit := "objects"
	if a.config.InBytes {
		unit = "bytes"
	}
	if most > a.config.Capacity {
		failf("the cache's hits show that it held %d %s at once, but the capacity is %d; "+
			"bound it by Config.Capacity, and let it finish evicting before Set returns",
			most, unit, a.config.Capacity)
	}
}
