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

// A request that has led to carefulDrops drops needs much room from short objects. Each further choice then
// frees a chunk's worth of them, or a long download would hold up the cache for seconds.
const carefulDrops = 256

// Config sets up a Policy.
type Config struct {
	// Capacity is in chunks, and above 0.
	Capacity float64
	// Draws is the number of candidates that are drawn at random. Zero means DefaultDraws.
	Draws int
	// MostAdmitted limits the chunks that one request adds. Zero means no limit.
	MostAdmitted int
	// Service is read whenever a chunk is valued, so the caller may change it as its links change.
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
	// objects describes each handle's, as it was last requested.
	objects []Object
	// short and long divide the cached objects by whether they take less than a chunk. short has the least
	// recent first.
	short, long ranked.Set
	// drops counts those since the last request.
	drops int
	// costScale keeps the costs of the present candidates within 1, which is all that their feature can show.
	costScale float64
	// hand is where the last victim was found, or None.
	hand       Handle
	candidates []Handle
}

// NewPolicy returns a policy with an empty cache.
func NewPolicy(config Config) *Policy {
	if config.Draws == 0 {
		config.Draws = DefaultDraws
	}
	p := &Policy{config: config}
	p.prefixes.Changed = p.noteChange
	p.core = reuse.New(reuse.Blended, reuse.Config{
		Capacity:     coreSize(config.Capacity),
		Cost:         misscost.Given(func(handle int) float64 { return p.lastChunkCost(Handle(handle)) / p.costScale }),
		History:      ghostsPerObject,
		ExtraHistory: extraGhosts,
		Rand:         config.Rand,
		Forget:       config.Forget,
		Learn:        config.Learn,
	})
	p.Reset()
	return p
}

func coreSize(chunks float64) int64 { return int64(math.Ceil(chunks * sizesPerChunk)) }

// Reset empties the cache and frees every handle, without calling Config.Forget.
func (p *Policy) Reset() {
	p.core.Reset()
	p.prefixes.Reset(p.config.Capacity)
	p.short.Clear()
	p.long.Clear()
	p.costScale = 1
	p.hand = None
}

// lastChunkCost returns what missing an object's last cached chunk takes from a reward, as a share of the most
// that a whole chunk can, for the room that it takes. A ghost has the cost of its first chunk.
func (p *Policy) lastChunkCost(handle Handle) float64 {
	s := p.config.Service
	mostGain := s.HitWeight + (s.StallWeight+s.DownloadWeight)*s.Fetch
	return s.LastDensity(p.objects[handle], max(1, p.Held(handle))) / mostGain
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
	if p.config.Changed != nil {
		p.config.Changed(change)
	}
}

// Held returns the number of an object's chunks that are cached. It is 0 for None.
func (p *Policy) Held(handle Handle) int { return p.prefixes.Held(handle) }

// Request counts a request, admits the object's missing chunks, and returns its handle. Pass
// None for an object that has none. While an object has chunks, it must be described alike.
func (p *Policy) Request(handle Handle, object Object) Handle {
	handle = p.note(handle, object)
	admitted := p.prefixes.Room(handle, object)
	if p.config.MostAdmitted > 0 {
		admitted = min(admitted, p.config.MostAdmitted)
	}
	p.prefixes.Overfill(handle, admitted)
	p.core.EndRequest()
	return handle
}

// note tells the core of a request.
func (p *Policy) note(handle Handle, object Object) Handle {
	if handle == None {
		handle = reuse.None
	}
	// The blended features find no object by its key.
	handle, _ = p.core.Request(handle, 0, coreSize(object.Size()))
	cover(&p.objects, handle)
	p.objects[handle] = object
	p.prefixes.SetExtent(handle, object.Extent)
	if p.short.Has(handle) {
		p.short.Order.Touch(handle)
	}
	p.drops = 0
	return handle
}

// Restore takes in an object whose first chunks are cached already, as when a node starts with
// chunks on its disk. It counts one request, which starts no watch. The cache may then need room.
func (p *Policy) Restore(object Object, held int) Handle {
	handle := p.note(None, object)
	p.prefixes.Overfill(handle, held)
	return handle
}

// Free returns the chunks that could be admitted without a drop.
func (p *Policy) Free() float64 { return p.prefixes.Free() }

// Resize sets a new capacity. The cache may then need room.
func (p *Policy) Resize(capacity float64) {
	p.config.Capacity = capacity
	p.prefixes.capacity = capacity
	p.core.Resize(coreSize(capacity))
}

// NeedsRoom reports that the cache is over its capacity.
func (p *Policy) NeedsRoom() bool { return p.prefixes.Free() < 0 }

// Drop removes the tail of a cached object, but no more of it than is needed to make room.
func (p *Policy) Drop(handle Handle) Change {
	held := p.Held(handle)
	kept := held - p.config.Service.Tail(p.objects[handle], held, p.prefixes.excess(handle))
	if handle != p.core.Requested {
		p.hand = handle
	}
	wasShort := p.short.Has(handle)
	p.Truncate(handle, kept)
	p.drops++
	if wasShort && p.drops > carefulDrops {
		p.dropOldestShort()
	}
	return Change{Handle: handle, From: held, To: kept}
}

// dropOldestShort frees up to a chunk.
func (p *Policy) dropOldestShort() {
	enough := min(0, p.prefixes.Free()+1)
	for p.prefixes.Free() < enough && p.short.Len() > 0 {
		p.Truncate(p.short.Order.Oldest(), 0)
	}
}

// Truncate keeps at most some leading chunks of an object, as after a purge or a failed fetch.
// The object's history stays.
func (p *Policy) Truncate(handle Handle, kept int) {
	if kept <= 0 && handle == p.hand && p.Held(handle) > 0 {
		p.hand, _ = p.prefixes.recency.Newer(handle)
	}
	p.prefixes.Truncate(handle, kept)
}

// Regain is [Prefixes.Regain].
func (p *Policy) Regain(handle Handle, chunks int, extent float64) {
	p.prefixes.Regain(handle, chunks, extent)
}
