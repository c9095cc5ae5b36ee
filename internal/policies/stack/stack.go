// Package stack finds LRU's misses at every capacity in one pass (Mattson et al., 1970).
//
// A request's stack distance is the room taken by its object and by all that were requested since that object's
// last request. LRU hits if and only if its capacity is at least that.
package stack

import (
	"math"
	"math/bits"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
)

// Cold is the distance of an object's first request.
const Cold = math.MaxUint32

const (
	// wordBits requests share a word of a bitmap, and an entry of a tree.
	wordBits = 64
	// batch requests are looked up before any is counted, so that their waits for memory overlap.
	batch = 1024
)

// suffixSums is a Fenwick tree that adds up the entries after a given one.
type suffixSums[T int32 | int64] []T

func (s suffixSums[T]) add(entry int, amount T) {
	for i := entry; i > 0; i &= i - 1 {
		s[i] += amount
	}
}

// after needs every entry beyond last to be 0.
func (s suffixSums[T]) after(entry, last int) (sum T) {
	for i := entry + 1; i <= last; i += i & -i {
		sum += s[i]
	}
	return sum
}

// holes is the set of requests whose objects have been requested again. A distance is the number of requests in
// between, less the holes among them.
type holes struct {
	words []uint64
	sums  suffixSums[int32]
	// Scans come back to one word many times in a row, so the tree is asked and told once for each such visit.
	// beyond counts the holes after the visited word, and untold those in it that the tree lacks.
	visited        int
	beyond, untold int32
}

// measure turns the earlier positions of the requests from start on into their distances.
func (h *holes) measure(start int, positions []uint32) {
	lastWord := (start + len(positions) - 1) / wordBits
	visited, beyond, untold := h.visited, h.beyond, h.untold
	for i, earlier := range positions {
		if earlier == Cold {
			continue
		}
		word, bit := int(earlier/wordBits), earlier%wordBits
		if word != visited {
			h.sums.add(visited, untold)
			visited, untold = word, 0
			beyond = h.sums.after(word, lastWord)
		}
		within := bits.OnesCount64(h.words[word] >> bit)
		h.words[word] |= 1 << bit
		untold++
		positions[i] = uint32(start+i-within) - earlier - uint32(beyond)
	}
	h.visited, h.beyond, h.untold = visited, beyond, untold
}

// Distances shows visit the distance of each request in objects, a batch at a time and in order. An immediate
// repeat has distance 1. Every id must be under objects, and visit must not keep the slice.
func Distances(ids []uint32, objects int, visit func(start int, distances []uint32)) {
	words := len(ids)/wordBits + 1
	h := holes{words: hugepage.Make[uint64](words), sums: make(suffixSums[int32], words)}
	// seen holds one more than the position of each object's last request, so that 0 less one is Cold.
	seen := hugepage.Make[uint32](objects)
	buffer := make([]uint32, batch)
	for start := 0; start < len(ids); start += batch {
		distances := buffer[:min(batch, len(ids)-start)]
		for i, id := range ids[start : start+len(distances)] {
			distances[i] = seen[id] - 1
			seen[id] = uint32(start + i + 1)
		}
		h.measure(start, distances)
		visit(start, distances)
	}
}

// sizedDistances shows visit the distance in bytes of each request that is not its object's first. All the
// requests for an object must have one size.
func sizedDistances(ids []uint32, objects int, size func(request int) int64, visit func(request int, distance int64)) {
	words := len(ids)/wordBits + 1
	// latest marks the requests that are their objects' last so far, and sums holds their sizes.
	latest := make([]uint64, words)
	sums := make(suffixSums[int64], words)
	seen := hugepage.Make[int32](objects)
	for i, id := range ids {
		if earlier := int(seen[id]) - 1; earlier >= 0 {
			word, bit := earlier/wordBits, earlier%wordBits
			distance := sums.after(word, i/wordBits)
			for rest := latest[word] >> bit; rest != 0; rest &= rest - 1 {
				distance += size(earlier + bits.TrailingZeros64(rest))
			}
			visit(i, distance)
			latest[word] &^= 1 << bit
			sums.add(word, -size(earlier))
		}
		seen[id] = int32(i + 1)
		latest[i/wordBits] |= 1 << (i % wordBits)
		sums.add(i/wordBits, size(i))
	}
}
