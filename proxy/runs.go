package proxy

import (
	"cmp"
	"slices"

	"github.com/cachegym/cachegym/internal/policies/chunks"
)

// run is what the policy sees as an object: the chunks from one at which a request began. The
// policy keeps a prefix of it. An object that is always read from its start has one run, as in
// the simulator, and each place that clients seek to has another. The kept prefixes of an object's
// runs never overlap.
type run struct {
	variant *variant
	// handle is None once the policy has forgotten it.
	handle chunks.Handle
	// start is the index of its first chunk, and held the number that the policy keeps.
	start, held int
	// stored is how many of those are known to be on disk, without a gap.
	stored int
}

func (r *run) end() int { return r.start + r.held }

// grant is what the policy did about one request for a run.
type grant struct {
	run *run
	// drops lists what other runs lost, in order.
	drops []drop
}

// drop says that a run's prefix, which had some length, was cut.
type drop struct {
	run     *run
	version *version
	before  int
}

// Everything below needs the lock.

// search returns the place of the run that starts at a chunk, or where it would be.
func (v *variant) search(start int) (place int, found bool) {
	return slices.BinarySearchFunc(v.runs, start, func(r *run, start int) int { return cmp.Compare(r.start, start) })
}

// holder returns the run that keeps a chunk, or nil.
func (v *variant) holder(index int) *run {
	place, _ := v.search(index + 1)
	for _, r := range slices.Backward(v.runs[:place]) {
		if r.held == 0 {
			continue
		}
		if index < r.end() {
			return r
		}
		break
	}
	return nil
}

// nextHeld returns the start of the first run after a chunk that keeps any, or else a limit.
func (v *variant) nextHeld(index, limit int) int {
	place, _ := v.search(index + 1)
	for _, r := range v.runs[place:] {
		if r.held > 0 || r.start >= limit {
			return min(r.start, limit)
		}
	}
	return limit
}

// runAt finds or makes the run that starts at a chunk.
func (v *variant) runAt(start int) *run {
	place, found := v.search(start)
	if !found {
		v.runs = slices.Insert(v.runs, place, &run{variant: v, handle: chunks.None, start: start})
	}
	return v.runs[place]
}

func (v *version) keeps(index int) bool { return !v.retired && v.variant.holder(index) != nil }

// describe returns an object of some chunks, with the version's rate.
func (x *index) describe(v *version, length int) chunks.Object {
	return chunks.Object{Chunks: length, Process: float64(x.chunkSize) / x.rateOf(v)}
}

func (x *index) rateOf(v *version) float64 { return cmp.Or(v.rate, x.usualRate) }

// admit tells the policy of a request for some chunks.
func (x *index) admit(v *version, from, to int) (grants []grant) {
	for from < to && !v.retired {
		r := v.variant.holder(from)
		if r == nil {
			r = v.variant.runAt(from)
		}
		// A request that begins inside a run does not make it longer. Otherwise a video that is read
		// in many ranges would become one long run, with the requests of all its parts.
		end := r.end()
		if r.start == from {
			end = max(end, v.variant.nextHeld(from, to))
		}
		x.name(r, x.keeper.Request(r.handle, x.describe(v, end-r.start)))
		grants = append(grants, grant{run: r, drops: x.followPolicy()})
		from = end
	}
	return grants
}

func (x *index) name(r *run, handle chunks.Handle) {
	r.handle = handle
	for int(handle) >= len(x.runs) {
		x.runs = append(x.runs, nil)
	}
	x.runs[handle] = r
}

// followPolicy marks the chunks that the policy has taken or given up, and returns the latter.
func (x *index) followPolicy() (drops []drop) {
	effects := x.keeper.Effects()
	for _, change := range effects.Changes {
		r := x.runs[change.Handle]
		v := r.variant.current
		r.held = change.To
		r.stored = min(r.stored, r.held)
		dropped := change.To < change.From
		for c := range v.storedIn(r.start+min(change.From, change.To), r.start+max(change.From, change.To)) {
			x.setSpare(c, dropped)
		}
		if dropped {
			drops = append(drops, drop{run: r, version: v, before: change.From})
		}
	}
	for _, handle := range effects.Forgotten {
		r := x.runs[handle]
		x.runs[handle] = nil
		r.handle = chunks.None
		place, _ := r.variant.search(r.start)
		r.variant.runs = slices.Delete(r.variant.runs, place, place+1)
		x.tidyResource(r.variant.resource)
	}
	return drops
}

func (x *index) truncate(r *run, kept int) (drops []drop) {
	if kept >= r.held {
		return nil
	}
	x.keeper.Truncate(r.handle, kept)
	return x.followPolicy()
}

// settle squares the policy's books with the disk, once a response has ended. What was admitted
// but never stored goes back to those who made room for it.
func (x *index) settle(v *version, g grant) {
	var unused []drop
	if !v.retired && v.usablePrefix(g.run) < g.run.held {
		if v.isBeingFilled(g.run) {
			return
		}
		unused = x.truncate(g.run, v.usablePrefix(g.run))
	}
	if v.retired || unused != nil {
		for _, d := range slices.Backward(g.drops) {
			x.undo(d)
		}
	}
	for _, d := range slices.Concat(g.drops, unused) {
		x.removeSpares(d.version, d.run.end(), d.run.start+d.before)
	}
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
		return slices.ContainsFunc(other.grants, func(g grant) bool { return g.run == r })
	})
}

// undo gives a run back the chunks that it lost, as far as they are on disk and there is room.
func (x *index) undo(d drop) {
	r := d.run
	if d.version.retired || r.handle == chunks.None || !d.version.canServe() {
		return
	}
	more := 0
	for more < min(x.keeper.Free(), d.before-r.held) {
		c := d.version.chunks[r.end()+more]
		if c == nil || c.spare == nil {
			break
		}
		more++
	}
	x.keeper.Regain(r.handle, more)
	x.followPolicy()
}
