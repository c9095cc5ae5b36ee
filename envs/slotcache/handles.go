package slotcache

import (
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/numeric/prefetch"
	"github.com/cachegym/cachegym/internal/policies/learned"
	"github.com/cachegym/cachegym/internal/policies/learned/traffic"
)

const (
	// The table grows when two thirds of its slots are full, to where half of them are.
	slotsPerGrowth, entriesPerGrowth = 3, 2
	slotsPerEntry                    = 2
	leastSlots                       = 64
	// goldenRatio is 2^32 divided by it. As a multiplier it spreads neighbouring ids evenly.
	goldenRatio = 0x9e3779b9
)

// handleTable maps object ids to the policy's handles, by linear probing. Its memory follows the
// handles and not the ids of the trace. Unlike a map, it never allocates once it is large enough.
// Call clear first.
type handleTable struct {
	slots   []handleSlot
	entries int
	// ids is indexed by handle.
	ids []uint32
}

// handleSlot is empty if its handle is None.
type handleSlot struct {
	id     uint32
	handle learned.Handle
}

func (t *handleTable) clear() {
	t.slots = hugepage.Resized(t.slots, max(leastSlots, len(t.slots)))
	t.entries = 0
}

func (t *handleTable) home(id uint32) int { return traffic.Pick(id*goldenRatio, len(t.slots)) }

func (t *handleTable) next(slot int) int {
	if slot+1 == len(t.slots) {
		return 0
	}
	return slot + 1
}

// slotOf returns the slot that holds an id, or else the empty one where it belongs.
func (t *handleTable) slotOf(id uint32) int {
	slot := t.home(id)
	for t.slots[slot].handle != learned.None && t.slots[slot].id != id {
		slot = t.next(slot)
	}
	return slot
}

// find returns None for an id that has no handle.
func (t *handleTable) find(id uint32) learned.Handle { return t.slots[t.slotOf(id)].handle }

// warm asks the processor for the first slot of an id. It only saves time.
func (t *handleTable) warm(id uint32) { prefetch.At(&t.slots[t.home(id)]) }

// add takes an id that has no handle.
func (t *handleTable) add(id uint32, handle learned.Handle) {
	t.entries++
	if slotsPerGrowth*t.entries > entriesPerGrowth*len(t.slots) {
		t.grow()
	}
	t.slots[t.slotOf(id)] = handleSlot{id: id, handle: handle}
	t.ids = hugepage.Extended(t.ids, int(handle)+1)
	t.ids[handle] = id
}

func (t *handleTable) grow() {
	old := t.slots
	t.slots = hugepage.Make[handleSlot](slotsPerEntry * t.entries)
	for _, s := range old {
		if s.handle != learned.None {
			t.slots[t.slotOf(s.id)] = s
		}
	}
}

// remove takes a handle that is in the table. Later entries move back, so that no search stops at the hole.
func (t *handleTable) remove(handle learned.Handle) {
	t.entries--
	hole := t.slotOf(t.ids[handle])
	for slot := t.next(hole); t.slots[slot].handle != learned.None; slot = t.next(slot) {
		// As unsigned numbers, these differences keep their order where the search wraps round.
		fromHome := uint(slot - t.home(t.slots[slot].id))
		fromHole := uint(slot - hole)
		if fromHome >= fromHole {
			t.slots[hole] = t.slots[slot]
			hole = slot
		}
	}
	t.slots[hole] = handleSlot{}
}
