package proxy

import (
	"slices"

	"github.com/cachegym/cachegym/internal/policies/chunks"
)

// maxUndoableDrops limits index.undoableDrops. The chunks of a drop that it forgets stay on disk until their
// room is needed.
const maxUndoableDrops = 1024

// Everything below needs the lock.

// reconcile makes the policy's state agree with the disk, once a response has ended. If all that the policy
// admitted was stored, what it dropped is deleted, and the node has done just what the simulator
// would. Otherwise the room that was not used goes back to those who lost it.
func (x *index) reconcile(v *version, a admission) {
	if !v.retired && v.usablePrefix(a.run) >= max(a.admitted, a.run.held) {
		for _, d := range a.drops {
			x.removeDropped(d)
		}
		return
	}
	x.undoableDrops = append(x.undoableDrops, a.drops...)
	if !v.retired && !v.isBeingFilled(a.run) {
		admittedEnd := a.run.end()
		x.truncate(a.run, v.usablePrefix(a.run))
		x.keepExtents(v, a.run.end(), admittedEnd)
	}
	x.undoDrops()
}

func (x *index) removeDropped(d drop) {
	x.removeReclaimable(d.version, d.run.end(), d.run.start+d.before)
}

// usablePrefix counts the chunks that a run keeps and a later request could use.
func (v *version) usablePrefix(r *run) int {
	if !v.canServe() {
		return 0
	}
	for r.stored < r.held && v.chunks[r.start+r.stored] != nil {
		r.stored++
	}
	return r.stored
}

func (v *version) isBeingFilled(r *run) bool {
	return slices.ContainsFunc(v.readers, func(other *reader) bool {
		return slices.ContainsFunc(other.admissions, func(a admission) bool { return a.run == r })
	})
}

// keepExtents makes runs of the chunks on disk in a part that a run has just given up. They come
// from a seek, as when a player asks for a video's index while its first request is still open.
func (x *index) keepExtents(v *version, from, to int) {
	if !v.resumable {
		return
	}
	var starts []int
	for c := range v.storedIn(from, to) {
		if c.Index == from || v.chunks[c.Index-1] == nil {
			starts = append(starts, c.Index)
		}
	}
	slices.Sort(starts)
	for _, start := range starts {
		length, _ := x.countRegainable(v, start, to)
		if length == 0 {
			continue
		}
		r := v.variant.runAt(start)
		if r.handle == chunks.None {
			x.setHandle(r, x.policy.Restore(x.describe(v, r, length), length))
		} else {
			x.policy.Regain(r.handle, length, x.extent(v, start))
		}
		x.applyPolicyChanges()
	}
}

// countRegainable counts the reclaimable chunks from a chunk on, up to a gap, a limit or the policy's free room.
// It reports whether it was the room that ran out.
func (x *index) countRegainable(v *version, from, to int) (count int, full bool) {
	for ; from+count < to; count++ {
		c := v.chunks[from+count]
		if c == nil || c.reclaimable == nil {
			break
		}
		if min(float64(count+1), x.extent(v, from)) > x.policy.Free() {
			return count, true
		}
	}
	return count, false
}

// undoDrops undoes the drops that were in vain, the latest first, while there is room. Downloads overlap,
// so the room may come from another request than the one that caused a drop.
func (x *index) undoDrops() {
	for last, d := range slices.Backward(x.undoableDrops) {
		if !x.undoDrop(d) {
			break
		}
		x.undoableDrops = slices.Delete(x.undoableDrops, last, last+1)
	}
	x.undoableDrops = slices.Delete(x.undoableDrops, 0, max(0, len(x.undoableDrops)-maxUndoableDrops))
}

// undoDrop reports false if some of the chunks must wait for more room.
func (x *index) undoDrop(d drop) bool {
	r := d.run
	if d.version.retired || r.handle == chunks.None || !d.version.canServe() {
		return true
	}
	count, full := x.countRegainable(d.version, r.end(), r.start+d.before)
	x.policy.Regain(r.handle, count, x.extent(d.version, r.start))
	x.applyPolicyChanges()
	return !full
}
