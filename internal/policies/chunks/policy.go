package chunks

import (
	"math"
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/policies/misscost"
	"github.com/cachegym/cachegym/internal/policies/ranked"
	"github.com/cachegym/cachegym/internal/policies/reuse"
)

// A ghost is an object that is remembered, but has no chunk in the cache. There are up to
// ghostsPerObject for each object that the cache has room for, and extraGhosts more.
const ghostsPerObject, extraGhosts = 8, 4096

// sizesPerChunk turns room into the core's sizes, which are integers. Its classes of sizes repeat at each
// factor of 256, so whole chunks have the same classes as they would without it.
const sizesPerChunk = 1 << 16

// Config sets up a Policy.
type Config struct {
	// Capacity is in chunks, and above 0.
	Capacity float64
	// Draws is the number of candidates that are drawn at random. Zero means DefaultDraws.
	Draws int
	// MostAdmitted limits the chunks that one request adds. Zero means no limit.
	MostAdmitted int
	// Service is read whenever a chunk is valued, so the caller may change its links. Its
	// objective must be set before NewPolicy.
	Service *Service
	// Rand is as in [reuse.Config].
	Rand *rand.Rand
	// Forget is called when a handle no longer names its object.
	Forget func(Handle)
	// Changed, unless nil, is told whenever the number of an object's cached chunks changes.
	Changed func(Change)
	// Learn, unless nil, receives what became of watched objects.
	Learn func(reuse.Sample)
}

// Policy admits every requested chunk, and then lets a network choose whose last chunks to
// drop. It is not safe for concurrent use.
type Policy struct {
	config Config
	// prefixes has the order of recency that counts, since Regain puts an object last.
	prefixes Prefixes
	core     *reuse.Core
	// guard is nil unless the service saves bytes. It then has the cache, and prefixes is only what the
	// network would hold.
	guard *guard
	// cache points to the prefixes that are really held.
	cache *Prefixes
	// objects describes each handle's, as it was last requested.
	objects []Object
	// requested is the object that was last asked for, and drops counts the drops since.
	requested Handle
	drops     int
	// short and long divide the cached objects by whether they take less than a chunk. short has the least
	// recent first.
	short, long ranked.Set
	// hand is where the last victim was found, or None.
	hand       Handle
	candidates []Handle
	// costScale keeps the costs of the candidates within 1, which is all that their feature can show.
	costScale float64
}

// NewPolicy returns a policy with an empty cache.
func NewPolicy(config Config) *Policy {
	if config.Draws == 0 {
		config.Draws = DefaultDraws
	}
	p := &Policy{config: config}
	p.prefixes.Changed = p.noteChange
	p.cache = &p.prefixes
	core := reuse.Config{
		Capacity:     coreSize(config.Capacity),
		Cost:         misscost.Given(func(handle int) float64 { return p.lastChunkCost(Handle(handle)) / p.costScale }),
		History:      ghostsPerObject,
		ExtraHistory: extraGhosts,
		Rand:         config.Rand,
		Forget:       config.Forget,
		Learn:        config.Learn,
	}
	if config.Service.SavesBytes {
		p.guard = newGuard(&p.prefixes, config.Changed)
		p.cache = &p.guard.cache
		core.Keeps = p.guard.holds
	}
	p.core = reuse.New(reuse.Blended, core)
	p.Reset()
	return p
}

func coreSize(chunks float64) int64 { return int64(math.Ceil(chunks * sizesPerChunk)) }

// Reset empties the cache and frees every handle, without calling Config.Forget.
func (p *Policy) Reset() {
	p.core.Reset()
	p.prefixes.Reset(p.config.Capacity)
	if p.guard != nil {
		p.guard.reset(p.config.Capacity)
	}
	p.requested = None
	p.short.Clear()
	p.long.Clear()
	p.hand = None
	p.costScale = 1
}

// lastChunkCost returns what missing an object's last cached chunk takes from a reward, as a share of the most
// that a whole chunk can, for the room that it takes. A ghost has the cost of its first chunk.
func (p *Policy) lastChunkCost(handle Handle) float64 {
	s := p.config.Service
	return s.LastDensity(p.objects[handle], max(1, p.prefixes.Held(handle))) / s.MostGain()
}

// noteChange tells the core of an object's first chunk, and of the loss of its last.
func (p *Policy) noteChange(change Change) {
	switch {
	case change.From == 0:
		p.core.Admit(change.Handle)
		if p.prefixes.taken(change.Handle) < 1 {
			p.short.Add(change.Handle)
		} else {
			p.long.Add(change.Handle)
		}
	case change.To == 0:
		p.core.Evict(change.Handle)
		p.short.Remove(change.Handle)
		p.long.Remove(change.Handle)
	}
	if p.guard != nil {
		p.guard.noteChange(change)
	} else if p.config.Changed != nil {
		p.config.Changed(change)
	}
}

// Held returns the number of an object's chunks that are cached. It is 0 for None.
func (p *Policy) Held(handle Handle) int { return p.cache.Held(handle) }

// Request counts a request, admits the object's missing chunks, and returns its handle. Pass
// None for an object that has none. While an object has chunks, it must be described alike.
func (p *Policy) Request(handle Handle, object Object) Handle {
	handle = p.note(handle, object)
	p.Continue(handle, object, 0)
	p.core.EndRequest()
	return handle
}

// Continue takes a further piece of an object's last request, from some chunk on, and counts no request. The
// piece is admitted only if all before it is held.
func (p *Policy) Continue(handle Handle, object Object, from int) {
	p.describe(handle, object)
	if p.guard != nil {
		p.guard.request(handle, object, from)
	}
	if p.prefixes.Held(handle) >= from {
		admitted := p.prefixes.Room(handle, object)
		if p.config.MostAdmitted > 0 {
			admitted = min(admitted, p.config.MostAdmitted)
		}
		p.prefixes.Overfill(handle, admitted)
	}
	p.followLeader()
}

// note tells the core of a request.
func (p *Policy) note(handle Handle, object Object) Handle {
	if handle == None {
		handle = reuse.None
	}
	// The blended features find no object by its key.
	handle, _ = p.core.Request(handle, 0, coreSize(object.Size()))
	return handle
}

func (p *Policy) describe(handle Handle, object Object) {
	p.requested = handle
	p.drops = 0
	cover(&p.objects, handle)
	p.objects[handle] = object
	p.prefixes.SetExtent(handle, object.Extent)
	if p.short.Has(handle) {
		p.short.Order.Touch(handle)
	}
}

// followLeader lets the guard make room in the cache, once the network has made its own.
func (p *Policy) followLeader() {
	if p.guard != nil && !p.NeedsRoom() {
		p.guard.makeRoom(p.requested)
	}
}

// Restore takes in an object whose first chunks are cached already, as when a node starts with
// chunks on its disk. It counts one request, which starts no watch. The cache may then need room.
func (p *Policy) Restore(object Object, held int) Handle {
	handle := p.note(None, object)
	p.describe(handle, object)
	p.prefixes.Overfill(handle, held)
	if p.guard != nil {
		p.guard.restore(handle, object, held)
	}
	p.followLeader()
	return handle
}

// Free returns the chunks that could be admitted without a drop.
func (p *Policy) Free() float64 { return p.cache.Free() }

// Resize sets a new capacity. The cache may then need room.
func (p *Policy) Resize(capacity float64) {
	p.config.Capacity = capacity
	p.prefixes.capacity = capacity
	p.core.Resize(coreSize(capacity))
	if p.guard != nil {
		p.guard.cache.capacity = capacity
		p.guard.lru.Resize(capacity)
	}
	p.followLeader()
}

// Truncate keeps at most some leading chunks of an object, as after a purge or a failed fetch.
// The object's history stays.
func (p *Policy) Truncate(handle Handle, kept int) {
	p.cut(handle, kept)
	if p.guard != nil {
		p.guard.lru.Truncate(handle, kept)
		p.guard.cache.Truncate(handle, kept)
	}
}

// Regain is [Prefixes.Regain].
func (p *Policy) Regain(handle Handle, chunks int, extent float64) {
	if p.guard != nil {
		p.guard.regain(handle, chunks, extent)
	} else {
		p.prefixes.Regain(handle, chunks, extent)
	}
}
