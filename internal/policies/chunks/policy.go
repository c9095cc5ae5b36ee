package chunks

import (
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/policies/ranked"
	"github.com/cachegym/cachegym/internal/policies/reuse/features/blended"
)

// A ghost is an object that is remembered, but has no chunk in the cache. There are up to
// ghostsPerUnit for each request in a unit of time, and a small cache may have leastGhosts.
const ghostsPerUnit, leastGhosts = 8, 4096

// Config sets up a Policy.
type Config struct {
	// Capacity is in chunks, and at least 1.
	Capacity int
	// Draws is the number of candidates that are drawn at random. Zero means DefaultDraws.
	Draws int
	// MostAdmitted limits the chunks that one request adds. Zero means no limit.
	MostAdmitted int
	// Service is read whenever a chunk is valued, so the caller may change it as its links change.
	Service *Service
	Rand    *rand.Rand
	// Forget is called when a handle no longer names its object.
	Forget func(Handle)
	// Changed, unless nil, is told whenever the number of an object's cached chunks changes.
	Changed func(Change)
	// Learn, unless nil, receives what became of watched objects.
	Learn func(Sample)
}

// Policy admits every requested chunk, and then lets a network choose whose last chunks to
// drop. It is not safe for concurrent use.
type Policy struct {
	config   Config
	prefixes Prefixes
	history  *blended.History

	// members is indexed by handle, and unused lists the handles that are free.
	members []member
	unused  []Handle
	// cached lists the objects that have chunks, in no order, and ghosts orders the others.
	cached []Handle
	ghosts ranked.List

	requested Handle
	// hand is where the last victim was found, or None.
	hand       Handle
	candidates []Handle
	watches    [len(watchSpans)]ranked.Queue[watch]

	// features is scratch space for Victim, and later for a Sample.
	features []float32
	later    [CandidateWidth]float32
}

// member is what the policy knows about one object, beside its history. It is zero for a free handle.
type member struct {
	object Object
	// cachedAt is a 1-based index into Policy.cached; 0 means absent.
	cachedAt uint32
	watched  bool
	// answeredAt is the time of its first request under the present watch, or 0.
	answeredAt int64
}

// NewPolicy returns a policy with an empty cache.
func NewPolicy(config Config) *Policy {
	if config.Draws == 0 {
		config.Draws = DefaultDraws
	}
	p := &Policy{config: config, history: blended.New()}
	p.prefixes.Changed = config.Changed
	p.Reset()
	return p
}

// Reset empties the cache and frees every handle, without calling Config.Forget.
func (p *Policy) Reset() {
	p.prefixes.Reset(p.config.Capacity)
	p.history.Reset(p.config.Capacity)
	p.members = p.members[:0]
	p.unused = p.unused[:0]
	p.cached = p.cached[:0]
	p.ghosts.Clear()
	p.requested = None
	p.hand = None
	for i := range p.watches {
		p.watches[i].Clear()
	}
}

// Held returns the number of an object's chunks that are cached. It is 0 for None.
func (p *Policy) Held(handle Handle) int {
	if handle == None {
		return 0
	}
	return p.prefixes.Held(handle)
}

// Request counts a request, admits the object's missing chunks, and returns its handle. Pass
// None for an object that has none. While an object has chunks, it must be described alike.
func (p *Policy) Request(handle Handle, object Object) Handle {
	if handle == None {
		handle = p.issue()
	}
	p.requested = handle
	p.members[handle].object = object
	p.history.Request(handle, object.Chunks)
	admitted := max(0, p.prefixes.Room(handle, object))
	if p.config.MostAdmitted > 0 {
		admitted = min(admitted, p.config.MostAdmitted)
	}
	p.prefixes.Overfill(handle, admitted)
	p.enlist(handle)
	if p.config.Learn != nil {
		p.advanceWatches()
	}
	p.forgetGhosts()
	return handle
}

// Restore takes in an object whose first chunks are cached already, as when a node starts with
// chunks on its disk. It counts one request, which teaches nothing. The cache may then need room.
func (p *Policy) Restore(object Object, held int) Handle {
	handle := p.issue()
	p.requested = handle
	p.members[handle].object = object
	p.history.Request(handle, object.Chunks)
	p.prefixes.Overfill(handle, held)
	p.enlist(handle)
	return handle
}

// Free returns the chunks that could be admitted without a drop.
func (p *Policy) Free() int { return p.prefixes.Free() }

// NeedsRoom reports that the cache is over its capacity.
func (p *Policy) NeedsRoom() bool { return p.prefixes.Free() < 0 }

// Drop removes the tail of a cached object, but no more of it than is needed to make room.
func (p *Policy) Drop(handle Handle) Change {
	held := p.Held(handle)
	kept := held - p.config.Service.Tail(p.members[handle].object, held, max(0, -p.prefixes.Free()))
	if handle != p.requested {
		p.hand = handle
	}
	p.Truncate(handle, kept)
	return Change{Handle: handle, From: held, To: kept}
}

// Truncate keeps at most some leading chunks of an object, as after a purge or a failed fetch.
// The object's history stays.
func (p *Policy) Truncate(handle Handle, kept int) {
	if kept <= 0 && p.Held(handle) > 0 {
		p.delist(handle)
	}
	p.prefixes.Truncate(handle, kept)
}

// Regain is [Prefixes.Regain].
func (p *Policy) Regain(handle Handle, chunks int) {
	if chunks > 0 {
		p.prefixes.Regain(handle, chunks)
		p.enlist(handle)
	}
}

// Resize sets a new capacity of at least one chunk. The cache may then need room.
func (p *Policy) Resize(capacity int) {
	p.config.Capacity = capacity
	p.prefixes.capacity = capacity
	p.history.Resize(capacity)
}

// issue returns a free handle, which counts as a ghost.
func (p *Policy) issue() Handle {
	handle := Handle(len(p.members))
	if last := len(p.unused) - 1; last >= 0 {
		handle = p.unused[last]
		p.unused = p.unused[:last]
	}
	cover(&p.members, handle)
	p.ghosts.Add(handle)
	return handle
}

// enlist counts an object as cached.
func (p *Policy) enlist(handle Handle) {
	m := &p.members[handle]
	if m.cachedAt == 0 {
		p.ghosts.Remove(handle)
		p.cached = append(p.cached, handle)
		m.cachedAt = uint32(len(p.cached))
	}
}

// delist makes a ghost of an object that is about to lose its last chunk.
func (p *Policy) delist(handle Handle) {
	if p.hand == handle {
		p.hand = p.newerThan(handle)
	}
	place := p.members[handle].cachedAt
	moved := p.cached[len(p.cached)-1]
	p.cached[place-1] = moved
	p.members[moved].cachedAt = place
	p.members[handle].cachedAt = 0
	p.cached = p.cached[:len(p.cached)-1]
	p.ghosts.Add(handle)
}

// newerThan returns the cached object that was requested next after another, or None.
func (p *Policy) newerThan(handle Handle) Handle {
	newer, found := p.prefixes.recency.Newer(handle)
	if !found {
		return None
	}
	return newer
}

// forgetGhosts frees the oldest ghosts while there are too many, a few at a time. One that is
// watched goes to the back of the line.
func (p *Policy) forgetGhosts() {
	const triesPerRequest = 4
	allowed := max(leastGhosts, ghostsPerUnit*p.history.Unit())
	for range triesPerRequest {
		ghosts := len(p.members) - len(p.unused) - len(p.cached)
		if float64(ghosts) <= allowed {
			return
		}
		oldest := p.ghosts.Oldest()
		if p.members[oldest].watched {
			p.ghosts.Touch(oldest)
			continue
		}
		p.ghosts.Remove(oldest)
		p.history.Forget(oldest)
		p.members[oldest] = member{}
		p.unused = append(p.unused, oldest)
		p.config.Forget(oldest)
	}
}
