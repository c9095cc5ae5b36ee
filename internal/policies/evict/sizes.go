package evict

import "github.com/cachegym/cachegym/internal/numeric/hugepage"

// sizes remembers the stored size of each object. It is nil when all are 1.
type sizes []int64

func newSizes(c Config) sizes {
	if !c.Sized {
		return nil
	}
	return hugepage.Make[int64](c.Objects)
}

func (s sizes) of(id uint32) int64 {
	if s == nil {
		return 1
	}
	return s[id]
}

func (s sizes) set(id uint32, size int64) {
	if s != nil {
		s[id] = size
	}
}

// usage adds up the sizes of the cached objects and holds the listener, for a policy that is not built on queues.
type usage struct {
	sizes          sizes
	used, capacity int64
	onEvict        Listener
}

func newUsage(c Config) usage {
	return usage{sizes: newSizes(c), capacity: c.Capacity, onEvict: c.OnEvict}
}

func (u *usage) add(id uint32, size int64) {
	u.sizes.set(id, size)
	u.used += size
}

func (u *usage) subtract(id uint32) { u.used -= u.sizes.of(id) }

func (u *usage) setSize(id uint32, size int64) {
	u.subtract(id)
	u.add(id, size)
}

// needsRoom reports whether the cache is too full for size.
func (u *usage) needsRoom(size int64) bool { return u.used > u.capacity-size }
