package slots

import (
	"slices"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/misscost"
	"github.com/cachegym/cachegym/internal/policies/ranked"
	"github.com/cachegym/cachegym/internal/policies/reuse"
)

// Handle and None are those of the core.
type Handle = reuse.Handle

const None = reuse.None

// Config describes a cache.
type Config struct {
	// Core has a capacity in bytes if it is sized, and otherwise in objects.
	Core reuse.Config
	// KeepsCosts scores each object by the cost that came with its last request, in place of Core.Cost.
	KeepsCosts bool
	// Features is one of FeatureSets.
	Features *FeatureSet
	// Draws is the number of candidates from the whole cache, beside those that are chosen by rule.
	Draws int
	// Bypass makes the requested object a last candidate, so that it need not be stored.
	Bypass bool
	// Guard limits the choice while LRU would have done better.
	Guard bool
}

// Places returns the number of candidates that are shown for each eviction.
func (c *Config) Places() int {
	if c.Bypass {
		return c.Features.ruledPlaces() + c.Draws + 1
	}
	return c.Features.ruledPlaces() + c.Draws
}

// Policy tracks the contents of one cache. It is not safe for concurrent use.
type Policy struct {
	config  Config
	core    *reuse.Core
	history history
	guard   reuse.Guard

	used int64
	// weights holds what each object takes of a capacity in bytes. With one in objects it is empty.
	weights []int64
	// costs is empty without Config.KeepsCosts.
	costs costTable
	// waiting reports that the last request has missed, and will be stored as soon as there is room.
	waiting bool

	shortlister shortlister
	shortlist   []Handle
	// allAllowed is true for each place.
	allAllowed []bool
	// features and allowed are Victim's buffers.
	features []float32
	allowed  []bool
	// chosen holds the victims that a Chooser has yet to hand out. A request or an eviction ends that.
	chosen ranked.Bitset
	// warmed holds the handles of the last call to Warm, and warmedKeys the keys that had none.
	warmed     []Handle
	warmedKeys []uint64
	// warmedWords is the buffer of warmCandidates.
	warmedWords []uint32
}

// New returns the policy of an empty cache.
func New(config Config) *Policy {
	p := &Policy{config: config, shortlist: make([]Handle, config.Places())}
	p.allAllowed = slices.Repeat([]bool{true}, len(p.shortlist))
	if config.KeepsCosts {
		config.Core.Cost = misscost.Given(p.costs.relative)
	}
	p.core = reuse.New(config.Features.FeatureSet, config.Core)
	p.history = p.core.History.(history)
	p.shortlister = &basicShortlister{policy: p, random: make([]uint64, len(p.shortlist))}
	if config.Features != Basic {
		p.shortlister = newSweepShortlister(p, config.Features.pairs)
	}
	p.Reset()
	return p
}

// Reset empties the cache and forgets every handle, without a call to the core's Forget.
func (p *Policy) Reset() {
	p.core.Reset()
	p.used = 0
	p.weights = p.weights[:0]
	p.costs.reset()
	p.waiting = false
	clear(p.chosen)
	p.guard = reuse.Guard{Margin: guardMargin, ResetsDeficit: p.config.Features != Basic}
	p.shortlister.reset()
}

// ReleaseSamples is [reuse.Core.ReleaseSamples].
func (p *Policy) ReleaseSamples() { p.core.ReleaseSamples() }

// Len returns the number of cached objects.
func (p *Policy) Len() int { return p.core.Cached.Len() }

// Used returns how much of the capacity the cached objects take.
func (p *Policy) Used() int64 { return p.used }

// Cached reports whether an object is in the cache.
func (p *Policy) Cached(handle Handle) bool { return p.core.Cached.Has(handle) }

// NeedsRoom reports that the caller must evict: the last request waits to be stored, or
// the cache is over its capacity.
func (p *Policy) NeedsRoom() bool { return p.waiting || p.used > p.core.Config.Capacity }

// weigh returns what an object takes of the capacity. Even an empty one takes a byte, or
// there would be no bound on their number.
func (p *Policy) weigh(bytes int64) int64 {
	if p.core.Config.Sized {
		return max(bytes, 1)
	}
	return 1
}

// weightOf takes an object that has been requested.
func (p *Policy) weightOf(handle Handle) int64 {
	if p.core.Config.Sized {
		return p.weights[handle]
	}
	return 1
}

// Request serves an object, and returns its handle and whether it was cached. Pass None
// for an object that has no handle. Its key may be any number that tells it from other objects. The cost
// is that of missing it.
//
// A hit leaves the stored size alone. An object that missed is stored at once if it fits,
// and otherwise when enough has been evicted; if the next request comes first, it is not
// stored. An object that is larger than the cache is never stored, and needs no room.
func (p *Policy) Request(handle Handle, key uint64, bytes int64, cost float64) (_ Handle, hit bool) {
	handle, hit, lruHit := p.serve(handle, key, bytes, cost)
	p.guard.Count(lossOf(cost, hit), lossOf(cost, lruHit))
	return handle, hit
}

// Write stores an object as Request would, or updates it and its size. It is neither a hit nor a miss, so the
// guard does not count it, and keeping the object until now has earned nothing.
func (p *Policy) Write(handle Handle, key uint64, bytes int64, cost float64) Handle {
	p.core.Invalidate(handle)
	handle, _, _ = p.serve(handle, key, bytes, cost)
	p.SetSize(handle, bytes)
	return handle
}

func (p *Policy) serve(handle Handle, key uint64, bytes int64, cost float64) (_ Handle, hit, lruHit bool) {
	weight := p.weigh(bytes)
	handle, lruHit = p.core.Request(handle, key, weight)
	hit = p.Cached(handle)
	if p.config.KeepsCosts {
		p.costs.set(handle, cost, hit)
	}
	p.waiting = !hit && weight <= p.core.Config.Capacity
	if hit {
		p.shortlister.hit(handle)
		p.chosen.Remove(handle)
	} else {
		p.setWeight(handle, weight)
		p.admitIfRoom()
	}
	p.core.EndRequest()
	return handle, hit, lruHit
}

func (p *Policy) setWeight(handle Handle, weight int64) {
	if p.core.Config.Sized {
		p.weights = hugepage.Extended(p.weights, int(handle)+1)
		p.weights[handle] = weight
	}
}

// admitIfRoom stores the waiting object, if there is one and it fits.
func (p *Policy) admitIfRoom() {
	if !p.waiting || p.used > p.core.Config.Capacity-p.weightOf(p.core.Requested) {
		return
	}
	p.waiting = false
	p.used += p.weightOf(p.core.Requested)
	p.core.Admit(p.core.Requested)
	p.shortlister.admitted(p.core.Requested)
}

// Evict makes room by turning a cached object into a ghost. Evicting the object that waits
// to be stored bypasses the cache. For any other object it does nothing.
func (p *Policy) Evict(handle Handle) {
	if handle == p.core.Requested {
		p.waiting = false
	}
	if !p.Cached(handle) {
		return
	}
	if !p.chosen.Has(handle) {
		p.shortlister.evicting(handle)
	}
	p.chosen.Remove(handle)
	p.core.Evict(handle)
	p.used -= p.weightOf(handle)
	p.admitIfRoom()
}

// Remove follows a delete or an expiry, which LRU would have suffered too. The object stays
// remembered as a ghost, since its key may be asked for again.
func (p *Policy) Remove(handle Handle) {
	if handle == None {
		return
	}
	p.core.Invalidate(handle)
	p.history.RemoveFromShadow(handle)
	p.Evict(handle)
}

// SetSize follows an update that changes an object's size, and does not count as a request.
// An object that is now larger than the cache is removed. Otherwise the policy may need room.
func (p *Policy) SetSize(handle Handle, bytes int64) {
	if handle == None {
		return
	}
	weight := p.weigh(bytes)
	if weight > p.core.Config.Capacity {
		p.Remove(handle)
		return
	}
	if p.Cached(handle) {
		p.used += weight - p.weightOf(handle)
	}
	p.setWeight(handle, weight)
	p.core.SetSize(handle, weight)
	p.history.ReweighInShadow(handle, weight)
	p.admitIfRoom()
}

// Resize sets a new capacity, from 1 to 2^61. If it is smaller, the policy may need room.
func (p *Policy) Resize(capacity int64) {
	p.core.Resize(capacity)
	if p.waiting && p.weightOf(p.core.Requested) > capacity {
		p.waiting = false
	}
	p.admitIfRoom()
}

// guardMargin keeps the policy within about 2% of LRU, with the deficits that are written off.
const guardMargin = 0.01

func lossOf(cost float64, hit bool) float64 {
	if hit {
		return 0
	}
	return cost
}
