package slots

import (
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/numeric/prefetch"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

const (
	// The index grows when half of its slots are full, to where a third of them are. Any fuller, and its
	// longer searches would show in the time of an eviction.
	leastSlotsPerEntry, mostSlotsPerEntry = 2, 3
	leastSlots                            = 64
	// goldenRatio is 2^32 divided by it. As a multiplier it spreads neighbouring ids evenly.
	goldenRatio = 0x9e3779b9
)

// Index maps the ids of objects to their handles, by linear probing. An id may be the hash of a key,
// since several handles may share one. Its memory follows the handles and not the range of the ids.
// Unlike a map, it never allocates once it is large enough. Call Clear first.
type Index struct {
	slots   []indexSlot
	entries int
	// ids is indexed by handle.
	ids []uint32
	// warmed is the buffer of Warm.
	warmed []uint32
}

// indexSlot is empty if its handle is None.
type indexSlot struct {
	id     uint32
	handle Handle
}

// Clear empties the index and keeps its memory.
func (x *Index) Clear() {
	x.slots = hugepage.Resized(x.slots, max(leastSlots, len(x.slots)))
	x.entries = 0
}

func (x *Index) home(id uint32) int { return ranked.Pick(id*goldenRatio, len(x.slots)) }

func (x *Index) next(slot int) int {
	if slot+1 == len(x.slots) {
		return 0
	}
	return slot + 1
}

// slotOf returns the first slot from an id's home that holds a handle. For None that is an empty one.
func (x *Index) slotOf(id uint32, handle Handle) int {
	slot := x.home(id)
	for x.slots[slot].handle != handle {
		slot = x.next(slot)
	}
	return slot
}

// Find returns a handle that has an id, or None.
func (x *Index) Find(id uint32) Handle {
	slot := x.home(id)
	for x.slots[slot].handle != None && x.slots[slot].id != id {
		slot = x.next(slot)
	}
	return x.slots[slot].handle
}

// FindFunc returns the first of an id's handles that matches, or None.
func (x *Index) FindFunc(id uint32, matches func(Handle) bool) Handle {
	for slot := x.home(id); x.slots[slot].handle != None; slot = x.next(slot) {
		if x.slots[slot].id == id && matches(x.slots[slot].handle) {
			return x.slots[slot].handle
		}
	}
	return None
}

// ID takes a handle that is in the index.
func (x *Index) ID(handle Handle) uint32 { return x.ids[handle] }

// Warm asks the processor for the first few slots of some ids. It only saves time.
func (x *Index) Warm(ids ...uint32) {
	const usualProbes = 4
	x.warmed = x.warmed[:0]
	for _, id := range ids {
		home := uint32(x.home(id))
		x.warmed = append(x.warmed, home, home+usualProbes)
	}
	prefetch.Entries(x.slots, x.warmed)
}

// WarmIDs asks the processor for the ids of some handles.
func (x *Index) WarmIDs(handles []Handle) { prefetch.Entries(x.ids, handles) }

// Add takes a handle that is not in the index.
func (x *Index) Add(id uint32, handle Handle) {
	x.entries++
	if leastSlotsPerEntry*x.entries > len(x.slots) {
		x.grow()
	}
	x.slots[x.slotOf(id, None)] = indexSlot{id: id, handle: handle}
	x.ids = hugepage.Extended(x.ids, int(handle)+1)
	x.ids[handle] = id
}

func (x *Index) grow() {
	old := x.slots
	x.slots = hugepage.Make[indexSlot](mostSlotsPerEntry * x.entries)
	for _, s := range old {
		if s.handle != None {
			x.slots[x.slotOf(s.id, None)] = s
		}
	}
}

// Remove takes a handle that is in the index. Later entries move back, so that no search stops at the hole.
func (x *Index) Remove(handle Handle) {
	x.entries--
	hole := x.slotOf(x.ids[handle], handle)
	for slot := x.next(hole); x.slots[slot].handle != None; slot = x.next(slot) {
		// As unsigned numbers, these differences keep their order where the search wraps round.
		fromHome := uint(slot - x.home(x.slots[slot].id))
		fromHole := uint(slot - hole)
		if fromHome >= fromHole {
			x.slots[hole] = x.slots[slot]
			hole = slot
		}
	}
	x.slots[hole] = indexSlot{}
}
