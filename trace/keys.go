package trace

import (
	"bytes"
	"hash/maphash"
	"math/bits"
	"strconv"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
)

// smallKeys are looked up directly, without hashing.
const smallKeys = 1 << 24

// keyTable numbers keys in order of first appearance. It is an array and two
// open-addressed tables without pointers, since Go's maps would double both time
// and memory on a large trace.
type keyTable struct {
	count uint32

	// small is indexed by key, and holds 1-based ids; 0 means absent.
	small       []uint32
	numbers     []numberSlot
	numbersUsed int

	texts    []textSlot
	textEnds []int
	textIDs  []uint32
	arena    []byte
	seed     maphash.Seed
}

// A slot's entry is 1-based; 0 means empty.
type numberSlot struct {
	low, high, entry uint32
}

type textSlot struct {
	hash, entry uint32
}

func (s numberSlot) key() uint64 { return uint64(s.high)<<32 | uint64(s.low) }

func scramble(key uint64) uint64 {
	high, low := bits.Mul64(key^0xa0761d6478bd642f, 0x9e3779b97f4a7c15)
	return high ^ low
}

// numberAll writes the id of each key to ids.
func (k *keyTable) numberAll(keys []uint64, ids []uint32) {
	// A sparser table has shorter probes, but a huge one cannot afford to be.
	const sparseUpTo = 1 << 22
	used := k.numbersUsed + len(keys)
	for 10*used > 7*len(k.numbers) || 5*used > 2*len(k.numbers) && len(k.numbers) < sparseUpTo {
		k.growNumbers()
	}
	slots, mask := k.numbers, uint64(len(k.numbers)-1)
	// This loop only touches the entries, so that the processor overlaps its cache misses.
	for i, key := range keys {
		if key < uint64(len(k.small)) {
			ids[i] = k.small[key]
		} else {
			ids[i] = slots[scramble(key)&mask].entry
		}
	}
	for i, key := range keys {
		if key < smallKeys {
			if int(key) >= len(k.small) {
				k.small = append(hugepage.Make[uint32](1 << bits.Len64(key))[:0], k.small...)
				k.small = k.small[:cap(k.small)]
			}
			if k.small[key] == 0 {
				k.count++
				k.small[key] = k.count
			}
			ids[i] = k.small[key] - 1
			continue
		}
		at := scramble(key) & mask
		for slots[at].key() != key && slots[at].entry != 0 {
			at = (at + 1) & mask
		}
		if slots[at].entry == 0 {
			k.count++
			k.numbersUsed++
			slots[at] = numberSlot{uint32(key), uint32(key >> 32), k.count}
		}
		ids[i] = slots[at].entry - 1
	}
}

func (k *keyTable) growNumbers() {
	old := k.numbers
	k.numbers = hugepage.Make[numberSlot](max(1024, 2*len(old)))
	mask := uint64(len(k.numbers) - 1)
	for _, slot := range old {
		if slot.entry != 0 {
			at := scramble(slot.key()) & mask
			for k.numbers[at].entry != 0 {
				at = (at + 1) & mask
			}
			k.numbers[at] = slot
		}
	}
}

// text returns the id of a key that is not a plain number.
func (k *keyTable) text(key []byte) uint32 {
	if 10*len(k.textIDs) >= 7*len(k.texts) {
		k.growTexts()
	}
	hash, mask := uint32(maphash.Bytes(k.seed, key)), uint32(len(k.texts)-1)
	at := hash & mask
	for ; k.texts[at].entry != 0; at = (at + 1) & mask {
		if slot := k.texts[at]; slot.hash == hash && bytes.Equal(k.storedText(int(slot.entry-1)), key) {
			return k.textIDs[slot.entry-1]
		}
	}
	k.arena = append(k.arena, key...)
	k.textEnds = append(k.textEnds, len(k.arena))
	k.textIDs = append(k.textIDs, k.count)
	k.texts[at] = textSlot{hash, uint32(len(k.textIDs))}
	k.count++
	return k.count - 1
}

func (k *keyTable) storedText(i int) []byte {
	if i == 0 {
		return k.arena[:k.textEnds[0]]
	}
	return k.arena[k.textEnds[i-1]:k.textEnds[i]]
}

func (k *keyTable) growTexts() {
	old := k.texts
	if old == nil {
		k.seed = maphash.MakeSeed()
	}
	k.texts = hugepage.Make[textSlot](max(1024, 2*len(old)))
	mask := uint32(len(k.texts) - 1)
	for _, slot := range old {
		if slot.entry != 0 {
			at := slot.hash & mask
			for k.texts[at].entry != 0 {
				at = (at + 1) & mask
			}
			k.texts[at] = slot
		}
	}
}

// spell returns the key of each id.
func (k *keyTable) spell() []string {
	keys := make([]string, k.count)
	for key, entry := range k.small {
		if entry != 0 {
			keys[entry-1] = strconv.Itoa(key)
		}
	}
	for _, slot := range k.numbers {
		if slot.entry != 0 {
			keys[slot.entry-1] = strconv.FormatUint(slot.key(), 10)
		}
	}
	for i, id := range k.textIDs {
		keys[id] = string(k.storedText(i))
	}
	return keys
}
