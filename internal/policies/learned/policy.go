package learned

import (
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/ranked"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// Handle names an object for as long as the policy remembers it. Handles are small
// integers that are reused, so they can index a slice.
type Handle = uint32

const (
	// None is the handle of an object that the policy does not remember. It is the zero value,
	// so a map gives it for a missing key.
	None Handle = iota
	firstHandle
)

// Policy keeps the books of one cache. It is not safe for concurrent use.
type Policy struct {
	// config holds the present capacity, which Resize changes.
	config Config
	used   int64

	// issued counts the handles, of which each is either in use or free.
	issued int
	free   []Handle
	// weights holds what each object takes of a capacity in bytes. With one in objects it is empty.
	weights []int64
	// cached is ordered by last request. ghosts orders the other objects that have a handle.
	cached roster
	ghosts ranked.List
	// requested is the object of the last request, and waiting reports that it has missed
	// and will be stored as soon as there is room.
	requested Handle
	waiting   bool

	traffic traffic.Traffic
	sizes   sizeMeter
	history history
	guard   guard

	// watcher is nil unless there is a learner. A watch starts for each whole watchCredit.
	watcher     *Watcher
	watchCredit float32
	// watchable holds the handles in use, if there is a watcher.
	watchable bitset
	// turnovers counts the misses in units, until it reaches Config.WatchAfter.
	turnovers float64
	// watchUnit is the longest unit in which a watch has started since the watcher's last reset.
	watchUnit float32
	watched   [1]Handle

	shortlister shortlister
	shortlist   []Handle
	// features and allowed are Victim's buffers.
	features []float32
	allowed  []bool
	// chosen holds the victims that a Chooser has yet to hand out. A request or an eviction ends that.
	chosen bitset
	// warmed holds the handles of the last call to Warm, and warmedKeys the keys that had none.
	warmed     []Handle
	warmedKeys []uint64
	// warmedWords is the buffer of warmCandidates.
	warmedWords []uint32
}

// New returns the policy of an empty cache.
func New(config Config) *Policy {
	if config.Rand == nil {
		config.Rand = rand.New(rand.NewPCG(1, 1))
	}
	set := config.Features
	p := &Policy{config: config, shortlist: make([]Handle, config.Places())}
	p.history, p.shortlister = set.build(p)
	if config.Learn != nil {
		p.watcher = NewWatcher(len(set.List), len(set.watchSpans), p.describeWatched, config.Learn)
	}
	p.Reset()
	return p
}

// Reset empties the cache and forgets every handle, without a call to Config.Forget.
func (p *Policy) Reset() {
	p.used = 0
	p.issued = 0
	clear(p.watchable)
	p.free = p.free[:0]
	p.weights = p.weights[:0]
	p.cached.clear()
	p.ghosts.Clear()
	clear(p.chosen)
	p.waiting = false

	p.sizes = sizeMeter{}
	p.traffic.Now = 0
	p.traffic.Restart(p.presentUnit())
	p.history.Reset(p.config.Capacity)
	p.guard = guard{pardons: p.config.Features.pardons}
	p.dropWatches()
	p.watchCredit = 0
	p.turnovers = 0
	p.shortlister.reset()
}

// Len returns the number of cached objects.
func (p *Policy) Len() int { return p.cached.len() }

// Used returns how much of the capacity the cached objects take.
func (p *Policy) Used() int64 { return p.used }

// Cached reports whether an object is in the cache.
func (p *Policy) Cached(handle Handle) bool { return p.cached.has(handle) }

// NeedsRoom reports that the caller must evict: the last request waits to be stored, or
// the cache is over its capacity.
func (p *Policy) NeedsRoom() bool { return p.waiting || p.used > p.config.Capacity }

// weigh returns what an object takes of the capacity. Even an empty one takes a byte, or
// there would be no bound on their number.
func (p *Policy) weigh(bytes int64) int64 {
	if p.config.InBytes {
		return max(bytes, 1)
	}
	return 1
}

// weightOf takes an object that has been requested.
func (p *Policy) weightOf(handle Handle) int64 {
	if p.config.InBytes {
		return p.weights[handle]
	}
	return 1
}

// worth returns what a miss costs.
func (p *Policy) worth(bytes int64) float64 {
	if p.config.CountBytes {
		return float64(bytes)
	}
	return 1
}

// Request serves an object, and returns its handle and whether it was cached. Pass None
// for an object that has no handle. Its key may be any number that tells it from other objects.
//
// A hit leaves the stored size alone. An object that missed is stored at once if it fits,
// and otherwise when enough has been evicted; if the next request comes first, it is not
// stored. An object that is larger than the cache is never stored, and needs no room.
func (p *Policy) Request(handle Handle, key uint64, bytes int64) (_ Handle, hit bool) {
	return p.serve(handle, key, bytes, true)
}

// Write stores an object as Request would, or updates it and its size. It is neither a hit nor a miss, so the
// guard does not count it, and keeping the object until now has earned nothing.
func (p *Policy) Write(handle Handle, key uint64, bytes int64) Handle {
	p.voidWatches(handle)
	handle, _ = p.serve(handle, key, bytes, false)
	p.SetSize(handle, bytes)
	return handle
}

func (p *Policy) serve(handle Handle, key uint64, bytes int64, isRead bool) (_ Handle, hit bool) {
	p.traffic.Now++
	weight := p.weigh(bytes)
	if p.config.InBytes {
		p.measureUnit(weight)
	}
	if handle == None {
		handle = p.create(key)
	}
	p.requested = handle
	p.waiting = false
	hit = p.Cached(handle)
	shadowHit := p.history.Request(handle, weight)
	if isRead {
		p.guard.count(p.worth(bytes), hit, shadowHit)
	}
	if p.watcher != nil {
		p.watcher.Request(handle, p.traffic.Now)
	}

	if hit {
		p.cached.order.Touch(handle)
		p.shortlister.hit(handle)
		p.chosen.remove(handle)
	} else {
		p.serveMiss(handle, weight)
	}
	if p.watcher != nil {
		p.startWatch(hit)
	}
	return handle, hit
}

func (p *Policy) serveMiss(handle Handle, weight int64) {
	p.ghosts.Touch(handle)
	p.setWeight(handle, weight)
	p.waiting = weight <= p.config.Capacity
	p.admitIfRoom()
	p.forgetOldGhosts()
}

func (p *Policy) setWeight(handle Handle, weight int64) {
	if p.config.InBytes {
		p.weights = hugepage.Extended(p.weights, int(handle)+1)
		p.weights[handle] = weight
		// The mean size is the capacity over the unit.
		logRatio := fastmath.Log2(float32(weight)) + p.traffic.Unit.Log - fastmath.Log2(float32(p.config.Capacity))
		p.history.SetSize(handle, logRatio)
	}
}

// admitIfRoom stores the waiting object, if there is one and it fits.
func (p *Policy) admitIfRoom() {
	if !p.waiting || p.used > p.config.Capacity-p.weightOf(p.requested) {
		return
	}
	p.waiting = false
	p.used += p.weightOf(p.requested)
	p.cached.add(p.requested)
	p.ghosts.Remove(p.requested)
	p.shortlister.admitted(p.requested)
}

// Evict makes room by turning a cached object into a ghost. Evicting the object that waits
// to be stored bypasses the cache. For any other object it does nothing.
func (p *Policy) Evict(handle Handle) {
	if handle == p.requested {
		p.waiting = false
	}
	if !p.Cached(handle) {
		return
	}
	if !p.chosen.has(handle) {
		p.shortlister.evicting(handle)
	}
	p.chosen.remove(handle)
	p.cached.remove(handle)
	p.used -= p.weightOf(handle)
	p.ghosts.Add(handle)
	p.admitIfRoom()
}

// Remove follows a delete or an expiry, which LRU would have suffered too. The object stays
// remembered as a ghost, since its key may be asked for again.
func (p *Policy) Remove(handle Handle) {
	if handle == None {
		return
	}
	p.voidWatches(handle)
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
	if weight > p.config.Capacity {
		p.Remove(handle)
		return
	}
	if p.Cached(handle) {
		p.used += weight - p.weightOf(handle)
	}
	p.setWeight(handle, weight)
	p.history.ReweighInShadow(handle, weight)
	p.admitIfRoom()
}

// Resize sets a new capacity, from 1 to 2^61. If it is smaller, the policy may need room.
func (p *Policy) Resize(capacity int64) {
	p.config.Capacity = capacity
	p.reviseUnit()
	p.history.ResizeShadow(capacity)
	if p.waiting && p.weightOf(p.requested) > capacity {
		p.waiting = false
	}
	p.admitIfRoom()
}
