package evict

import (
	"math"
	"math/bits"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/numeric/prefetch"
)

const (
	// stampsPerObject says how many requests pass between two renumberings, each of which visits every object.
	stampsPerObject = 16
	stampsPerWord   = 64
	// nearObjects have stamps that stay in the processor's caches without help.
	nearObjects = 1 << 19
)

// Batcher is a Cache that serves many requests of size 1 faster than one by one.
type Batcher interface {
	Cache
	// RequestAll is Request for each id. It appends the index in ids of each miss to misses.
	RequestAll(ids []uint32, misses []int) []int
}

// stampedLRU is LRU for a capacity in objects. Each request stamps its object with the next number, so the cached
// objects are those whose stamps are no older than some threshold. An eviction moves the threshold past the oldest
// stamp that an object still bears, and need not know which object that is. So a request touches the entry of its
// own object alone, where a linked list would touch the neighbours and the victim too.
type stampedLRU struct {
	// stamps holds 0 for an object that was removed, or never stored.
	stamps []uint32
	// void has a bit for each stamp. From oldest on, it is set if the object has lost that stamp.
	void []uint64
	// The cached objects have stamps from oldest up to, but without, next.
	oldest, next uint32
	free         int64
}

func newStampedLRU(c Config) *stampedLRU {
	words := min(stampsPerObject*int64(c.Objects)/stampsPerWord+1, math.MaxUint32/stampsPerWord)
	return &stampedLRU{
		stamps: hugepage.Make[uint32](c.Objects),
		void:   hugepage.Make[uint64](int(words)),
		oldest: 1,
		next:   1,
		free:   c.Capacity,
	}
}

func (l *stampedLRU) Request(id uint32, _ int64) bool {
	if l.stampsLeft() == 0 {
		l.renumber()
	}
	stamp := l.stamps[id]
	l.stamps[id] = l.next
	l.next++
	switch {
	case stamp >= l.oldest:
		makeVoid(l.void, stamp)
		return true
	case l.free > 0:
		l.free--
	default:
		l.oldest = firstValid(l.void, l.oldest) + 1
	}
	return false
}

func (l *stampedLRU) RequestAll(ids []uint32, misses []int) []int {
	for start := 0; start < len(ids); {
		if l.stampsLeft() == 0 {
			l.renumber()
		}
		end := start + int(min(int64(len(ids)-start), l.stampsLeft()))
		misses = l.serve(ids[:end], start, misses)
		start = end
	}
	return misses
}

func (l *stampedLRU) stampsLeft() int64 { return int64(len(l.void))*stampsPerWord - int64(l.next) }

// serve is Request for the ids from start on, with its state in registers. There must be stamps left for them.
func (l *stampedLRU) serve(ids []uint32, start int, misses []int) []int {
	stamps, void := l.stamps, l.void
	oldest, next := l.oldest, l.next
	for i := start; i < len(ids); i++ {
		stamp := stamps[ids[i]]
		stamps[ids[i]] = next
		next++
		if stamp >= oldest {
			makeVoid(void, stamp)
			continue
		}
		misses = append(misses, i)
		if l.free > 0 {
			l.free--
		} else {
			oldest = firstValid(void, oldest) + 1
		}
	}
	l.oldest, l.next = oldest, next
	return misses
}

func makeVoid(void []uint64, stamp uint32) { void[stamp/stampsPerWord] |= 1 << (stamp % stampsPerWord) }

// firstValid returns the first stamp, from a given one on, that is not void.
func firstValid(void []uint64, from uint32) uint32 {
	for {
		valid := ^void[from/stampsPerWord] >> (from % stampsPerWord)
		if valid != 0 {
			return from + uint32(bits.TrailingZeros64(valid))
		}
		from += stampsPerWord - from%stampsPerWord
	}
}

// renumber gives the cached objects the stamps 1, 2, 3 and so on, in the order that they have.
func (l *stampedLRU) renumber() {
	words := l.void[l.oldest/stampsPerWord:]
	if len(words) > 0 {
		words[0] |= 1<<(l.oldest%stampsPerWord) - 1
	}
	// first[w] is the new stamp of the first valid one in words[w].
	first := make([]uint32, len(words))
	next := uint32(1)
	for w, word := range words {
		first[w] = next
		next += uint32(bits.OnesCount64(^word))
	}
	for id, stamp := range l.stamps {
		if stamp < l.oldest {
			l.stamps[id] = 0
			continue
		}
		w := stamp/stampsPerWord - l.oldest/stampsPerWord
		earlier := ^words[w] & (1<<(stamp%stampsPerWord) - 1)
		l.stamps[id] = first[w] + uint32(bits.OnesCount64(earlier))
	}
	clear(l.void)
	l.oldest, l.next = 1, next
}

func (l *stampedLRU) Remove(id uint32) bool {
	stamp := l.stamps[id]
	if stamp < l.oldest {
		return false
	}
	l.stamps[id] = 0
	makeVoid(l.void, stamp)
	l.free++
	return true
}

func (l *stampedLRU) Warm(ids []uint32) {
	if len(l.stamps) > nearObjects {
		prefetch.Entries(l.stamps, ids)
	}
}
