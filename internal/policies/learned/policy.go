package learned

import "math/rand/v2"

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

	history history
	sizes   sizeMeter
	shadow  shadow
	// watcher is nil unless there is a learner. A watch starts for each whole watchCredit.
	watcher     *Watcher
	watchCredit float32
	// watchUnit is the longest unit in which a watch has started since the watcher's last reset.
	watchUnit float32

	// cached is ordered by last request. unproven holds the cached objects that have had no
	// hit since they were admitted, and is ordered by admission.
	cached, unproven roster
	admissions       admissions
	lastHit          Handle
	// requested is the object of the last request, and waiting reports that it has missed
	// and will be stored as soon as there is room.
	requested Handle
	waiting   bool

	shortlist []Handle
	// features and allowed are Victim's buffers.
	features []float32
	allowed  []bool
}

// New returns the policy of an empty cache.
func New(config Config) *Policy {
	if config.Rand == nil {
		config.Rand = rand.New(rand.NewPCG(1, 1))
	}
	p := &Policy{config: config, shortlist: make([]Handle, config.Places())}
	if config.Learn != nil {
		p.watcher = NewWatcher(Width, len(watchSpans), p.history.describe, config.Learn)
	}
	p.Reset()
	return p
}

// Reset empties the cache and forgets every handle, without a call to Config.Forget.
func (p *Policy) Reset() {
	p.used = 0
	p.sizes = sizeMeter{}
	p.history.reset(p.presentUnit())
	p.shadow.reset()
	p.dropWatches()
	p.watchCredit = 0
	p.cached.clear()
	p.unproven.clear()
	p.admissions.reset()
	p.lastHit = firstHandle
	p.waiting = false
}

// Len returns the number of cached objects.
func (p *Policy) Len() int { return p.cached.len() }

// Used returns how much of the capacity the cached objects take.
func (p *Policy) Used() int64 { return p.used }

// Cached reports whether an object is in the cache.
func (p *Policy) Cached(handle Handle) bool { return p.history.records[handle].isCached() }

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

// worth returns what a miss costs.
func (p *Policy) worth(bytes int64) float64 {
	if p.config.CountBytes {
		return float64(bytes)
	}
	return 1
}

// Request serves an object, and returns its handle and whether it was cached. Pass None
// for an object that has no handle.
//
// A hit leaves the stored size alone. An object that missed is stored at once if it fits,
// and otherwise when enough has been evicted; if the next request comes first, it is not
// stored. An object that is larger than the cache is never stored, and needs no room.
func (p *Policy) Request(handle Handle, bytes int64) (_ Handle, hit bool) {
	h := &p.history
	h.now++
	weight := p.weigh(bytes)
	if p.config.InBytes {
		p.measureUnit(weight)
	}
	if handle == None {
		handle = h.create()
	}
	p.requested = handle
	p.waiting = false
	h.request(handle)
	h.survey(p.config.Rand)
	p.serveInShadow(handle, weight, p.worth(bytes))
	if p.watcher != nil {
		p.watcher.Request(handle, h.now)
	}

	hit = h.records[handle].isCached()
	if hit {
		p.serveHit(handle)
	} else {
		p.serveMiss(handle, weight)
	}
	if p.watcher != nil {
		p.startWatch()
	}
	return handle, hit
}

func (p *Policy) serveHit(handle Handle) {
	p.cached.order.Touch(handle)
	p.leaveUnproven(handle)
	p.lastHit = handle
}

func (p *Policy) serveMiss(handle Handle, weight int64) {
	p.setWeight(handle, weight)
	p.waiting = weight <= p.config.Capacity
	p.admitIfRoom()
	p.forgetOldGhosts()
}

func (p *Policy) setWeight(handle Handle, weight int64) {
	r := &p.history.records[handle]
	r.weight = weight
	if p.config.InBytes {
		r.storeSizeFeatures(p.history.unit.log, p.config.Capacity)
	}
}

// admitIfRoom stores the waiting object, if there is one and it fits.
func (p *Policy) admitIfRoom() {
	if !p.waiting {
		return
	}
	r := &p.history.records[p.requested]
	if p.used > p.config.Capacity-r.weight {
		return
	}
	p.waiting = false
	p.used += r.weight
	p.admissions.add(p.requested)
	r.cachedAt = p.cached.add(p.requested)
	r.unprovenAt = p.unproven.add(p.requested)
	p.history.ghosts.Remove(p.requested)
}

func (p *Policy) leaveUnproven(handle Handle) {
	records := p.history.records
	index := records[handle].unprovenAt
	if index != 0 {
		moved := p.unproven.remove(index)
		records[moved].unprovenAt = index
		records[handle].unprovenAt = 0
	}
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
	p.leaveUnproven(handle)
	records := p.history.records
	index := records[handle].cachedAt
	moved := p.cached.remove(index)
	records[moved].cachedAt = index
	records[handle].cachedAt = 0
	p.used -= records[handle].weight
	p.history.ghosts.Add(handle)
	p.admitIfRoom()
}

// Remove follows a delete or an expiry, which LRU would have suffered too. The object stays
// remembered as a ghost, since its key may be asked for again.
func (p *Policy) Remove(handle Handle) {
	p.removeFromShadow(handle)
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
		p.used += weight - p.history.records[handle].weight
	}
	p.setWeight(handle, weight)
	p.reweighInShadow(handle, weight)
	p.admitIfRoom()
}

// Resize sets a new capacity, from 1 to 2^61. If it is smaller, the policy may need room.
func (p *Policy) Resize(capacity int64) {
	p.config.Capacity = capacity
	p.reviseUnit()
	p.trimShadow()
	if p.waiting && p.history.records[p.requested].weight > capacity {
		p.waiting = false
	}
	p.admitIfRoom()
}
