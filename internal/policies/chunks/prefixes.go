package chunks

import (
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// Handle names an object. A Policy issues them. The caller of a Node chooses them, from 0 up, and should
// keep them small, as they index tables.
type Handle = uint32

// Change says that the number of an object's cached chunks has changed.
type Change struct {
	Handle   Handle
	From, To int
}

// Eviction says how room is made from the least recent objects.
type Eviction bool

// The paper's node drops just enough trailing chunks. Its baselines drop whole objects.
const (
	TrailingChunks Eviction = false
	WholeObjects   Eviction = true
)

// Prefixes counts the leading chunks that a cache holds of each object. Call Reset first.
type Prefixes struct {
	// Changed, unless nil, is told of each change as it is made.
	Changed func(Change)

	// capacity and used are in chunks, of which a short one counts as its share.
	capacity, used float64
	held           []int
	// extents holds each [Object.Extent]. It need not reach an object that has none.
	extents []float64
	// recency orders the objects that have chunks here.
	recency ranked.List
	changes []Change
}

// Reset empties the cache, and sets its capacity in chunks.
func (p *Prefixes) Reset(capacity float64) {
	p.capacity = capacity
	p.used = 0
	p.held = p.held[:0]
	p.extents = p.extents[:0]
	p.recency.Clear()
	p.changes = p.changes[:0]
}

// Capacity returns the most chunks that the cache holds.
func (p *Prefixes) Capacity() float64 { return p.capacity }

// Resize sets a new capacity, and drops the trailing chunks that no longer fit.
func (p *Prefixes) Resize(capacity float64) {
	p.changes = p.changes[:0]
	p.capacity = capacity
	p.makeRoom(TrailingChunks)
}

// Free returns the chunks that could be admitted without an eviction.
func (p *Prefixes) Free() float64 { return p.capacity - p.used }

// Held returns the number of an object's chunks that are cached. It is 0 for None.
func (p *Prefixes) Held(handle Handle) int {
	if uint(handle) >= uint(len(p.held)) {
		return 0
	}
	return p.held[handle]
}

// Room returns the most chunks of an object that could still be admitted.
func (p *Prefixes) Room(handle Handle, object Object) int {
	fitting := object.asked()
	if object.Size() > p.capacity {
		fitting = min(fitting, int(p.capacity))
	}
	return max(0, fitting-p.Held(handle))
}

// SetExtent takes an object's [Object.Extent], before any of its chunks are admitted.
func (p *Prefixes) SetExtent(handle Handle, extent float64) {
	if extent == p.extentOf(handle) {
		return
	}
	p.used -= p.taken(handle)
	cover(&p.extents, handle)
	p.extents[handle] = extent
	p.used += p.taken(handle)
}

func (p *Prefixes) extentOf(handle Handle) float64 {
	if int(handle) >= len(p.extents) {
		return 0
	}
	return p.extents[handle]
}

// taken returns the room that an object's cached chunks take.
func (p *Prefixes) taken(handle Handle) float64 { return roomOf(p.Held(handle), p.extentOf(handle)) }

// excess returns how many of an object's last chunks would have to go, for the cache to fit. That may be all.
func (p *Prefixes) excess(handle Handle) int {
	if p.Free() >= 0 {
		return 0
	}
	return p.Held(handle) - int(max(0, p.taken(handle)+p.Free()))
}

// Changes lists what the last call of Admit, Overfill, Truncate, Regain, Resize, [Node.Restore] or
// [Node.Forget] did. It is valid until the next.
func (p *Prefixes) Changes() []Change { return p.changes }

// Admit makes an object the most recent, and adds chunks of it. Their number must be from 0 to Room.
func (p *Prefixes) Admit(handle Handle, chunks int, eviction Eviction) {
	p.Overfill(handle, chunks)
	p.makeRoom(eviction)
}

// admitWhole is the step of LRU, which takes no part of an object that is longer than the cache.
func (p *Prefixes) admitWhole(handle Handle, object Object) {
	admitted := 0
	if object.Size() <= p.capacity {
		admitted = p.Room(handle, object)
	}
	p.Admit(handle, admitted, WholeObjects)
}

func (p *Prefixes) makeRoom(eviction Eviction) {
	for p.used > p.capacity {
		oldest := p.recency.Oldest()
		kept := 0
		if eviction == TrailingChunks {
			kept = p.held[oldest] - p.excess(oldest)
		}
		p.set(oldest, kept)
	}
}

// Overfill is Admit for a caller that makes the room itself, with Truncate, while Free is negative.
func (p *Prefixes) Overfill(handle Handle, chunks int) {
	p.changes = p.changes[:0]
	held := p.Held(handle)
	if held > 0 {
		p.recency.Touch(handle)
	}
	p.set(handle, held+chunks)
}

// Truncate keeps at most some leading chunks of an object, as after a purge or a damaged chunk.
func (p *Prefixes) Truncate(handle Handle, kept int) {
	p.changes = p.changes[:0]
	p.set(handle, min(max(kept, 0), p.Held(handle)))
}

// Regain gives an object back some chunks that it lost to another, which then did not use the
// room. They must fit in Free. If it had none left, it becomes the least recent.
func (p *Prefixes) Regain(handle Handle, chunks int, extent float64) {
	p.changes = p.changes[:0]
	p.SetExtent(handle, extent)
	held := p.Held(handle)
	p.set(handle, held+chunks)
	if held == 0 && chunks > 0 {
		p.recency.Remove(handle)
		p.recency.AddOldest(handle)
	}
}

// Oldest returns the object that would lose chunks first, and whether there is one.
func (p *Prefixes) Oldest() (Handle, bool) {
	if p.recency.Empty() {
		return 0, false
	}
	return p.recency.Oldest(), true
}

// victimOf returns the object that would lose chunks first to another, and whether there is one.
func (p *Prefixes) victimOf(admitted Handle) (Handle, bool) {
	oldest, found := p.Oldest()
	if found && oldest == admitted {
		return p.recency.Newer(oldest)
	}
	return oldest, found
}

func (p *Prefixes) set(handle Handle, chunks int) {
	before := p.Held(handle)
	switch {
	case before == chunks:
		return
	case before == 0:
		cover(&p.held, handle)
		p.recency.Add(handle)
	case chunks == 0:
		p.recency.Remove(handle)
	}
	change := Change{Handle: handle, From: before, To: chunks}
	p.changes = append(p.changes, change)
	p.used -= p.taken(handle)
	p.held[handle] = chunks
	p.used += p.taken(handle)
	if p.Changed != nil {
		p.Changed(change)
	}
}

// cover extends a table with zeros until a handle can index it.
func cover[T any](table *[]T, handle Handle) {
	*table = hugepage.Extended(*table, int(handle)+1)
}
