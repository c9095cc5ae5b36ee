package servers

import (
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// database holds the keys of one of Redis's databases that the policy may evict. An eviction looks at each database
// alike, so a small one loses more than its share.
type database struct {
	keys ranked.Set
	// buckets, unless nil, holds the same keys.
	buckets *bucketTable
}

func (d *database) add(id uint32) {
	d.keys.Add(id)
	if d.buckets != nil {
		d.buckets.add(id)
	}
}

// remove takes a key that is there.
func (d *database) remove(id uint32) {
	d.keys.Remove(id)
	if d.buckets != nil {
		d.buckets.remove(id)
	}
}

// sample fills picks with some keys, or returns all if they are no more. They are valid until the database changes.
func (d *database) sample(picks []uint32, rng *rand.Rand) []uint32 {
	switch {
	case d.keys.Len() <= len(picks):
		return d.keys.IDs()
	case d.buckets != nil:
		d.buckets.sample(picks, rng)
	default:
		for i := range picks {
			picks[i] = d.keys.Draw(rng.Uint32())
		}
	}
	return picks
}
