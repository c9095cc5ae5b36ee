package servers

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cachegym/cachegym/internal/numeric/splitmix"
)

const (
	slotsPerBucket = 7
	// The table halves when less than one slot in sparsest is taken.
	sparsest = 8
	freeSlot = math.MaxUint32
)

// bucketTable is Valkey's hash table, as far as sampling shows it. A sample comes in whole buckets, in the order of
// their slots. Older keys tend to be in earlier slots, so they lose the ties that LFU is full of.
type bucketTable struct {
	// A bucket that overflows is longer than slotsPerBucket.
	buckets [][]uint32
	keys    int
	salt    uint64
}

func newBucketTable(salt uint64) *bucketTable {
	t := &bucketTable{salt: salt}
	t.rehash(1)
	return t
}

func (t *bucketTable) bucketOf(id uint32) *[]uint32 {
	hash := splitmix.Mix(t.salt + uint64(id))
	return &t.buckets[hash&uint64(len(t.buckets)-1)]
}

func (t *bucketTable) add(id uint32) {
	if t.keys == len(t.buckets)*slotsPerBucket {
		t.rehash(2 * len(t.buckets))
	}
	t.place(id)
	t.keys++
}

// place puts a key in the first free slot of its bucket.
func (t *bucketTable) place(id uint32) {
	bucket := t.bucketOf(id)
	slot := slices.Index(*bucket, freeSlot)
	if slot < 0 {
		*bucket = append(*bucket, id)
		return
	}
	(*bucket)[slot] = id
}

// remove takes out a key that is in the table.
func (t *bucketTable) remove(id uint32) {
	bucket := *t.bucketOf(id)
	bucket[slices.Index(bucket, id)] = freeSlot
	t.keys--
	if len(t.buckets) > 1 && t.keys*sparsest < len(t.buckets)*slotsPerBucket {
		t.rehash(len(t.buckets) / 2)
	}
}

// rehash takes a power of two.
func (t *bucketTable) rehash(buckets int) {
	old := t.buckets
	slots := make([]uint32, buckets*slotsPerBucket)
	t.buckets = make([][]uint32, 0, buckets)
	for bucket := range slices.Chunk(slots, slotsPerBucket) {
		t.buckets = append(t.buckets, bucket[:0])
	}
	for _, bucket := range old {
		for _, id := range bucket {
			if id != freeSlot {
				t.place(id)
			}
		}
	}
}

// sample fills picks from random buckets of a table that has keys. What is left of the last bucket competes for the
// places, so that each key that was seen has the same chance.
func (t *bucketTable) sample(picks []uint32, rng *rand.Rand) {
	for seen := 0; seen < len(picks); {
		for _, id := range t.buckets[rng.IntN(len(t.buckets))] {
			if id == freeSlot {
				continue
			}
			place := seen
			seen++
			if place >= len(picks) {
				place = rng.IntN(seen)
			}
			if place < len(picks) {
				picks[place] = id
			}
		}
	}
}
