package proxy

import (
	"slices"

	"github.com/cachegym/cachegym/internal/policies/chunks"
)

// mostOwed limits index.owed. The chunks of a drop that it forgets stay spares until their room is needed.
const mostOwed = 1024

// Everything below needs the lock.

// settle squares the policy's books with the disk, once a response has ended. If all that the policy
// promised was stored, what it dropped is deleted, and the node has done just what the simulator
// would. Otherwise the room that was not used goes back to those who lost it.
func (x *index) settle(v *version, g grant) {
	if !v.retired && v.usablePrefix(g.run) >= max(g.promised, g.run.held) {
		for _, d := range g.drops {
			x.removeDropped(d)
		}
		return
	}
	x.owed = append(x.owed, g.drops...)
	if !v.retired && !v.isBeingFilled(g.run) {
		promisedEnd := g.run.end()
		x.truncate(g.run, v.usablePrefix(g.run))
		x.keepStretches(v, g.run.end(), promisedEnd)
	}
	x.repay()
}

func (x *index) removeDropped(d drop) { x.removeSpares(d.version, d.run.end(), d.run.start+d.before) }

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
		return slices.ContainsFunc(other.grants, func(g grant) bool { return g.run == r })
	})
}

// keepStretches makes runs of the chunks on disk in a part that a run has just given up. They come
// from a seek, as when a player asks for a video's index while its first request is still open.
func (x *index) keepStretches(v *version, from, to int) {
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
		length := x.countRegainable(v, start, to)
		if length == 0 {
			continue
		}
		r := v.variant.runAt(start)
		if r.handle == chunks.None {
			x.name(r, x.keeper.Restore(x.describe(v, length), length))
		} else {
			x.keeper.Regain(r.handle, length)
		}
		x.followPolicy()
	}
}

// countRegainable counts the spares from a chunk on, up to a gap, a limit or the policy's free room.
func (x *index) countRegainable(v *version, from, to int) int {
	count := 0
	for count < min(x.keeper.Free(), to-from) {
		c := v.chunks[from+count]
		if c == nil || c.spare == nil {
			break
		}
		count++
	}
	return count
}

// repay undoes the drops that were in vain, the latest first, while there is room. Downloads overlap,
// so the room may come from another request than the one that caused a drop.
func (x *index) repay() {
	for len(x.owed) > 0 && x.keeper.Free() > 0 {
		d := x.owed[len(x.owed)-1]
		r := d.run
		if !d.version.retired && r.handle != chunks.None && d.version.canServe() {
			x.keeper.Regain(r.handle, x.countRegainable(d.version, r.end(), r.start+d.before))
			x.followPolicy()
		}
		if x.keeper.Free() > 0 {
			x.owed = slices.Delete(x.owed, len(x.owed)-1, len(x.owed))
		}
	}
	x.owed = slices.Delete(x.owed, 0, max(0, len(x.owed)-mostOwed))
}
