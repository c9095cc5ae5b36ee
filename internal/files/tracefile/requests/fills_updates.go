package requests

import (
	"slices"

	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
)

// This file tells a fill from an update, where the log does not say whether the read missed.

// dropChancePairs leaves as a write what may have followed a hit by chance: one that came late, in a log that also
// writes without reading, or from another connection, in a log whose certain fills do not.
func (f *folder) dropChancePairs() {
	const pooledOneIn = 10
	var sure, sureOfOthers, late int
	for _, p := range f.pairs {
		switch {
		case f.surelyMissed(p.read):
			sure++
			if !p.isOwn {
				sureOfOthers++
			}
		case !p.isPrompt:
			late++
		}
	}
	isPooled := sureOfOthers*pooledOneIn > sure
	f.pairs = slices.DeleteFunc(f.pairs, func(p pair) bool {
		isLikely := late > f.blindWrites && !f.isWrittenBlind[f.IDs[p.read]] && (p.isOwn || isPooled)
		if f.surelyMissed(p.read) || p.isPrompt || isLikely && !p.isResized {
			return false
		}
		f.writeOf[p.read] = noRow
		return true
	})
}

// findUpdates picks the writes that change their key's size, and those of a key that is written after every read.
func (f *folder) findUpdates() {
	isSession := f.findSessions()
	for i, p := range f.pairs {
		// SET NX and add store nothing unless the key is lacking.
		mayUpdate := f.Operation(int(p.write)) == ops.Write && !f.surelyMissed(p.read)
		isLikely := mayUpdate && (p.isResized || isSession[f.IDs[p.read]])
		f.pairs[i].isUpdate = isLikely || f.Mark(int(p.write)).Has(Updates)
	}
}

// findSessions reports the keys that are written after every read, though the server cannot have evicted them so
// often: they come back as soon as others that hit, or next to nothing in the log hits.
func (f *folder) findSessions() []bool {
	const fewestRewrites, fewestHitsOneIn = 4, 50
	var gapsOfHits []int32
	var written []int32
	hasHit := make([]bool, f.Objects)
	gap := func(read int32) int32 { return read - f.earlier[read] }
	for row, id := range f.IDs {
		switch i := int32(row); {
		case f.Operation(row) != ops.Read || f.surelyMissed(i):
		case f.writeOf[i] == noRow:
			hasHit[id] = true
			gapsOfHits = append(gapsOfHits, gap(i))
		default:
			written = append(written, i)
		}
	}
	isSession := make([]bool, f.Objects)
	if len(gapsOfHits)*fewestHitsOneIn <= len(written) {
		for id := range isSession {
			isSession[id] = !hasHit[id]
		}
		return isSession
	}
	slices.Sort(gapsOfHits)
	usualGap := gapsOfHits[len(gapsOfHits)*3/4]
	rewrites := make([]int32, f.Objects)
	for _, read := range written {
		if id := f.IDs[read]; gap(read) <= usualGap && !hasHit[id] {
			rewrites[id]++
			isSession[id] = rewrites[id] >= fewestRewrites
		}
	}
	return isSession
}
