package ranked

import "github.com/cachegym/cachegym/internal/numeric/prefetch"

const bitsPerWord = 64

// Bitset is a set of small integers. At a bit for each, it stays in the processor's caches where a
// table of words would not. The zero value is empty.
type Bitset []uint64

// Has reports whether an id is in the set.
func (b Bitset) Has(id uint32) bool {
	word := int(id / bitsPerWord)
	return word < len(b) && b[word]&bitOf(id) != 0
}

// MemberOr returns an id if it is in the set, and otherwise a fallback. It takes no branch on which it is.
func (b Bitset) MemberOr(id, fallback uint32) uint32 {
	var word uint64
	if int(id/bitsPerWord) < len(b) {
		word = b[id/bitsPerWord]
	}
	if word&bitOf(id) != 0 {
		return id
	}
	return fallback
}

// Add puts an id in the set.
func (b *Bitset) Add(id uint32) {
	word := int(id / bitsPerWord)
	for word >= len(*b) {
		*b = append(*b, 0)
	}
	(*b)[word] |= bitOf(id)
}

// Remove takes out an id, which may be absent.
func (b Bitset) Remove(id uint32) {
	word := int(id / bitsPerWord)
	if word < len(b) {
		b[word] &^= bitOf(id)
	}
}

func bitOf(id uint32) uint64 { return 1 << (id % bitsPerWord) }

// WarmBits asks the processor for the bits of some ids in two sets. It returns its buffer, for the next call.
func WarmBits(a, b Bitset, ids, buffer []uint32) []uint32 {
	words := buffer[:0]
	for _, id := range ids {
		words = append(words, id/bitsPerWord)
	}
	prefetch.Entries(a, words)
	prefetch.Entries(b, words)
	return words
}
