package learned

const bitsPerWord = 64

// bitset is a set of small integers. At a bit for each, it stays in the processor's caches where a
// table of words would not. The zero value is empty.
type bitset []uint64

func (b bitset) has(member uint32) bool {
	word := int(member / bitsPerWord)
	return word < len(b) && b[word]&bitOf(member) != 0
}

func (b *bitset) add(member uint32) {
	word := int(member / bitsPerWord)
	for word >= len(*b) {
		*b = append(*b, 0)
	}
	(*b)[word] |= bitOf(member)
}

func (b bitset) remove(member uint32) {
	word := int(member / bitsPerWord)
	if word < len(b) {
		b[word] &^= bitOf(member)
	}
}

func bitOf(member uint32) uint64 { return 1 << (member % bitsPerWord) }
