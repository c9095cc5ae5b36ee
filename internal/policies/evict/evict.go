// Package evict holds the classic eviction policies, built for fast replay of
// traces whose keys are dense integers.
//
// All follow one way of counting. A miss evicts until the object fits, then
// inserts it. An object larger than the cache misses and evicts nothing. A hit
// leaves the stored size alone.
package evict

// Cache is one policy at work.
type Cache interface {
	// Request serves an object and reports a hit. With a capacity in objects,
	// size is 1.
	Request(id uint32, size int64) bool
}

// Remover is a Cache that follows deletes and expiry. All but the bound are.
type Remover interface {
	Cache
	// Remove takes an object out, and reports whether it was cached. That is no eviction, so it leaves no
	// ghost and teaches the policy nothing.
	Remove(id uint32) bool
}

// Resizer is a Cache that follows a write of another size. All that handle a capacity in bytes are.
type Resizer interface {
	Cache
	// Resize gives a cached object a size that is within the capacity, and leaves it in its place. It then
	// evicts by the policy's usual rule until all fits, which may evict the object itself.
	Resize(id uint32, size int64)
}

// Refuser is a Cache that does not store some objects which the capacity could hold.
type Refuser interface {
	// Refused counts the requests for those, and says what makes one too large.
	Refused() (requests int64, rule string)
}

// Warmer is a Cache that runs faster if it is shown the next few requests. That must not
// change what it decides.
type Warmer interface{ Warm(ids []uint32) }

// Config describes a cache and what it will be asked for.
type Config struct {
	Capacity int64
	// Sized reports that Capacity is in bytes.
	Sized bool
	// Objects is more than the highest id.
	Objects int
	Seed    uint64
	// Parameters holds values by name. Those that it lacks have their defaults.
	Parameters map[string]float64
	// Future is all the requests, and Bypass allows not storing an object. Only
	// bounds use them.
	Future Future
	Bypass bool
	// Cost, unless nil, returns what missing the present request costs, in place of 1.
	Cost func() float64
	// OnEvict, unless nil, is told of each victim. That changes no decision.
	OnEvict Listener
}

// Listener is told of each victim, during the Request or Resize that evicts it. It must not call the cache.
//
// A policy that declines to store a missed object reports it as the victim of its own request. An object that is
// larger than the capacity is never stored, and is not reported. Nor is one that Remove takes out. So a cache
// holds exactly the objects that were requested within its capacity, and not reported or removed since.
type Listener func(victim uint32)

// Report tells the listener, if there is one.
func (l Listener) Report(victim uint32) {
	if l != nil {
		l(victim)
	}
}

// Future is a whole trace, known in advance.
type Future interface {
	// NextRequests returns, for each request, the position of the next one for its object.
	NextRequests() []uint32
}

// Policy describes one policy.
type Policy struct {
	Name, Summary string
	// ObjectsOnly marks a policy that is not defined for a capacity in bytes.
	ObjectsOnly bool
	// Bound marks a policy that reads the future, and Random one that draws random numbers.
	Bound, Random bool
	// Declines marks one that may not store a missed object which the capacity could hold.
	Declines   bool
	Parameters []Parameter
	New        func(Config) Cache
}
