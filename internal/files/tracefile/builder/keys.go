package builder

import (
	"bytes"
	"hash/crc64"
	"hash/maphash"
	"math"
	"math/bits"
	"strconv"

	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/numeric/prefetch"
)

const (
	// smallKeys are looked up directly, without hashing.
	smallKeys = 1 << 24
	// A table of nearKeys stays in the processor's caches without help.
	nearKeys = 1 << 18
	// noID is what taking 1 from an empty entry gives.
	noID = math.MaxUint32
)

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

func Scramble(key uint64) uint64 {
	high, low := bits.Mul64(key^0xa0761d6478bd642f, 0x9e3779b97f4a7c15)
	return high ^ low
}

// numberAll writes the ids of up to KeyBatch keys. It first looks for each key in one place, in a loop that does
// not branch on what it finds, so that the processor overlaps its cache misses. That leaves few keys to search for.
func (k *keyTable) numberAll(keys []uint64, ids []uint32) {
	seen, allSmall := k.lookUpSmall(keys, ids)
	if allSmall && seen != noID {
		return
	}
	if !allSmall {
		k.reserveNumbers(len(keys))
		k.lookUpAll(keys, ids)
	}
	var unknown [KeyBatch]uint16
	for _, i := range unknown[:listUnknown(ids, &unknown)] {
		ids[i] = k.number(keys[i])
	}
}

// lookUpSmall gives the id of each key, or noID, and returns all of those ORed together. It gives up at a key
// beyond the small table.
func (k *keyTable) lookUpSmall(keys []uint64, ids []uint32) (seen uint32, allSmall bool) {
	small := k.small
	ids = ids[:len(keys)]
	if len(small) > nearKeys && keys[0] < smallKeys {
		for i, key := range keys {
			ids[i] = uint32(key)
		}
		prefetch.Entries(small, ids)
	}
	for i, key := range keys {
		if key >= uint64(len(small)) {
			return 0, false
		}
		id := small[key] - 1
		ids[i] = id
		seen |= id
	}
	return seen, true
}

// lookUpAll gives the id of each key that is in the first place where it could be, or noID.
func (k *keyTable) lookUpAll(keys []uint64, ids []uint32) {
	small, slots := k.small, k.numbers
	mask := uint64(len(slots) - 1)
	ids = ids[:len(keys)]
	for i, key := range keys {
		ids[i] = uint32(Scramble(key) & mask)
	}
	prefetch.Entries(slots, ids)
	for i, key := range keys {
		if key < uint64(len(small)) {
			ids[i] = small[key] - 1
			continue
		}
		slot := &slots[ids[i]]
		entry := slot.entry
		if slot.key() != key {
			entry = 0
		}
		ids[i] = entry - 1
	}
}

// prefetchRun asks for the entries of some consecutive keys, which numberAll will soon need.
func (k *keyTable) prefetchRun(first uint64, length int) {
	const entriesPerLine = 16
	if first >= uint64(len(k.small)) {
		return
	}
	run := k.small[first:min(int(first)+length, len(k.small))]
	for i := 0; i < len(run); i += entriesPerLine {
		prefetch.At(&run[i])
	}
	prefetch.At(&run[len(run)-1])
}

// listUnknown writes the index of each noID to a list, and returns their number.
func listUnknown(ids []uint32, list *[KeyBatch]uint16) int {
	var count uint32
	for i, id := range ids {
		list[count%KeyBatch] = uint16(i)
		if id == noID {
			count++
		}
	}
	return int(count)
}

// number returns the id of a key. A large one needs the room that reserveNumbers makes.
func (k *keyTable) number(key uint64) uint32 {
	if key < smallKeys {
		k.growSmall(key)
		if k.small[key] == 0 {
			k.count++
			k.small[key] = k.count
		}
		return k.small[key] - 1
	}
	slots, mask := k.numbers, uint64(len(k.numbers)-1)
	at := Scramble(key) & mask
	for slots[at].key() != key && slots[at].entry != 0 {
		at = (at + 1) & mask
	}
	if slots[at].entry == 0 {
		k.count++
		k.numbersUsed++
		slots[at] = numberSlot{uint32(key), uint32(key >> 32), k.count}
	}
	return slots[at].entry - 1
}

// growSmall makes the small table reach the next power of two above a key.
func (k *keyTable) growSmall(key uint64) {
	if key >= uint64(len(k.small)) {
		larger := hugepage.Make[uint32](1 << bits.Len64(key))
		copy(larger, k.small)
		k.small = larger
	}
}

// reserveNumbers makes room for more large keys.
func (k *keyTable) reserveNumbers(more int) {
	// A sparser table has shorter probes, but a huge one cannot afford to be.
	const sparseUpTo = 1 << 22
	used := k.numbersUsed + more
	for 10*used > 7*len(k.numbers) || 5*used > 2*len(k.numbers) && len(k.numbers) < sparseUpTo {
		k.growNumbers()
	}
}

func (k *keyTable) growNumbers() {
	old := k.numbers
	k.numbers = hugepage.Make[numberSlot](max(1024, 2*len(old)))
	mask := uint64(len(k.numbers) - 1)
	for _, slot := range old {
		if slot.entry != 0 {
			at := Scramble(slot.key()) & mask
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

// lengths returns the length of each id's key.
func (k *keyTable) lengths() []uint32 {
	lengths := make([]uint32, k.count)
	var digits [20]byte
	for key, entry := range k.small {
		if entry != 0 {
			lengths[entry-1] = uint32(len(strconv.AppendInt(digits[:0], int64(key), 10)))
		}
	}
	for _, slot := range k.numbers {
		if slot.entry != 0 {
			lengths[slot.entry-1] = uint32(len(strconv.AppendUint(digits[:0], slot.key(), 10)))
		}
	}
	for i, id := range k.textIDs {
		lengths[id] = uint32(len(k.storedText(i)))
	}
	return lengths
}

var sampleTable = crc64.MakeTable(crc64.ECMA)

// sampleHash is the same on every machine and in every run.
func (r *Request) sampleHash() uint64 {
	key := r.Number
	if r.Text != nil {
		key = crc64.Checksum(r.Text, sampleTable)
	}
	return Scramble(Scramble(key))
}

func (b *Builder) isSampled(r *Request) bool {
	if r.Operation == ops.Read {
		b.Reading.SampledFrom++
	}
	return r.sampleHash() < b.sampleBelow || r.Operation == ops.Flush
}
