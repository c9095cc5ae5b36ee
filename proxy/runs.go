package proxy

import (
	"cmp"
	"slices"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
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
	// reach is how many of its chunks were asked for by the last download from its start, or 0.
	reach int
}

func (r *run) end() int { return r.start + r.held }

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

// describe returns the object that the policy sees in a run of some length.
func (x *index) describe(v *version, r *run, length int) chunks.Object {
	return chunks.Object{Chunks: length, Process: float64(x.chunkSize) / x.rateOf(v), Extent: x.extent(v, r.start)}
}

// extent returns the room that a version takes from a chunk to its end, in chunks.
func (x *index) extent(v *version, from int) float64 {
	last := v.length - 1
	return float64(last-from) + chunks.InChunks(x.charge(v, last), x.chunkSize)
}

func (x *index) rateOf(v *version) float64 { return cmp.Or(v.rate, x.defaultRate) }

func (x *index) setHandle(r *run, handle chunks.Handle) {
	r.handle = handle
	x.runs = hugepage.Extended(x.runs, int(handle)+1)
	x.runs[handle] = r
}

// applyPolicyChanges marks the chunks that the policy has taken or given up, and returns the latter.
func (x *index) applyPolicyChanges() (drops []drop) {
	effects := x.policy.Effects()
	for _, change := range effects.Changes {
		r := x.runs[change.Handle]
		v := r.variant.current
		r.held = change.To
		r.stored = min(r.stored, r.held)
		dropped := change.To < change.From
		for c := range v.storedIn(r.start+min(change.From, change.To), r.start+max(change.From, change.To)) {
			x.setReclaimable(c, dropped)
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
		x.pruneResource(r.variant.resource)
	}
	return drops
}

func (x *index) truncate(r *run, kept int) {
	if kept < r.held {
		x.policy.Truncate(r.handle, kept)
		x.applyPolicyChanges()
	}
}
