package packed

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/numeric/prefetch"
	"github.com/cachegym/cachegym/internal/numeric/splitmix"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// digest is what stays of an evicted object, in 16 bytes.
type digest struct {
	// mark is the object's fingerprint, with inShadowBit added if the shadow had stored it. It is 0 in a free place.
	mark uint32
	// last holds the low bits of the time of the last request.
	last       uint32
	gap1, gap2 Level
	count      Level
	decayed    [compactDecays]Level
	classes    [compactSorts]class
}

const inShadowBit = 1

// fingerprintOf hashes a key. The result is not 0, and leaves inShadowBit clear.
func fingerprintOf(key uint64) uint32 {
	const bitsOfHash = 32
	return max(uint32(splitmix.Mix(key)>>bitsOfHash)&^inShadowBit, inShadowBit+1)
}

func (d *digest) age(now int64) uint32 { return uint32(now) - d.last }

// lastRequest returns the latest time that agrees with the digest.
func (d *digest) lastRequest(now int64) int64 { return now - int64(d.age(now)) }

func (r *record) digest() digest {
	d := digest{
		mark:    r.fingerprint,
		last:    uint32(r.last),
		gap1:    r.levels[gap1],
		gap2:    r.levels[gap2],
		count:   r.levels[count],
		decayed: [compactDecays]Level(r.levels[decayed2:]),
		classes: r.classes,
	}
	if r.shadowWeight > 0 {
		d.mark |= inShadowBit
	}
	return d
}

// restore fills in what the object's next request builds on. Its size is not known.
func (r *record) restore(d *digest, now int64) {
	r.last = d.lastRequest(now)
	r.levels[gap1] = d.gap1
	r.levels[gap2] = d.gap2
	r.requests = uint16(math.Round(float64(d.count.plain())))
	for i, level := range d.decayed {
		r.decayed[i] = level.plain()
	}
	r.classes = d.classes
	if d.mark&inShadowBit != 0 {
		r.shadowWeight = unknownWeight
	}
}

// shelf fills one line of a CPU's cache.
type shelf [4]digest

// archive finds digests by their fingerprints. Each belongs on one shelf, where it takes the
// place of the oldest. Two objects seldom share a fingerprint, and then they only share a history.
type archive struct {
	shelves []shelf
	// places is the buffer of warm.
	places []uint32
}

// reset keeps the memory for the next fit.
func (a *archive) reset() { a.shelves = a.shelves[:0] }

func (a *archive) placeOf(mark uint32) int { return ranked.Pick(mark&^inShadowBit, len(a.shelves)) }

func (a *archive) shelfOf(mark uint32) *shelf { return &a.shelves[a.placeOf(mark)] }

// warm asks the processor for the shelves of some keys.
func (a *archive) warm(keys []uint64) {
	a.places = a.places[:0]
	for _, key := range keys {
		a.places = append(a.places, uint32(a.placeOf(fingerprintOf(key))))
	}
	prefetch.Entries(a.shelves, a.places)
}

// fit grows the archive if it has room for far fewer than so many digests.
func (a *archive) fit(digests int, now int64) {
	const tolerance = 2
	shelves := digests / len(shelf{})
	if shelves <= tolerance*len(a.shelves) {
		return
	}
	old := a.shelves
	if len(old) == 0 {
		a.shelves = hugepage.Resized(old, shelves)
		return
	}
	a.shelves = hugepage.Make[shelf](shelves)
	for i := range old {
		for _, d := range &old[i] {
			if d.mark != 0 {
				a.put(d, now)
			}
		}
	}
}

// put stores a digest, and returns the one that had to go. That has no mark if there was room.
func (a *archive) put(d digest, now int64) digest {
	if len(a.shelves) == 0 {
		return d
	}
	s := a.shelfOf(d.mark)
	oldest := &s[0]
	for i := range s {
		if s[i].mark == 0 {
			oldest = &s[i]
			break
		}
		if s[i].age(now) > oldest.age(now) {
			oldest = &s[i]
		}
	}
	displaced := *oldest
	*oldest = d
	return displaced
}

// find returns an object's digest, or nil.
func (a *archive) find(fingerprint uint32) *digest {
	if len(a.shelves) == 0 {
		return nil
	}
	s := a.shelfOf(fingerprint)
	for i := range s {
		if s[i].mark&^inShadowBit == fingerprint {
			return &s[i]
		}
	}
	return nil
}
