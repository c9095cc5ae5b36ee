package proxy

import (
	"slices"
	"time"
)

// A version without a strong validator must come in one response, and serves nobody else until it is
// whole. So its one client must not set the pace. Everything here needs the lock.

// maxChunkGap is how long after its last chunk a version still counts as arriving, where it has to
// go at a client's pace for want of memory.
const maxChunkGap = time.Second

// isKeptInOnePiece reports whether it is fetched to its end, however little its client takes.
func (v *version) isKeptInOnePiece() bool { return !v.resumable && v.keeps(v.length-1) }

// willSoonBeWhole reports whether it is being stored, and waits for nothing but the origin.
func (v *version) willSoonBeWhole() bool {
	advances := func(r *reader) bool { return r.fetching || time.Since(r.arrivedAt) < maxChunkGap }
	return !v.canServe() && v.isKeptInOnePiece() && (len(v.loads) > 0 || slices.ContainsFunc(v.readers, advances))
}
