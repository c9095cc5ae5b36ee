// Package policy ranks an eviction policy of your own, or a whole cache, with the built-in ones.
//
// Implement [Policy] and call [Main]. Your program is then the cachegym command with your policy in it. The harness
// keeps the contents and the score, so a mistake in a policy is an error and never a result. To rank a cache that
// exists already, implement [Cache]. docs/your-policy.md has an example of each.
//
// A key is a number. Keys count up from 0 in order of first appearance, so they say nothing about the requests to
// come. Each run makes a policy of its own and calls it from one goroutine, but several runs go on at once.
package policy

// Policy chooses what to evict. On a miss, the harness calls Evict until the object fits, and then Insert. An
// object that is larger than the whole cache misses without either call.
type Policy interface {
	// Hit reports a request for a cached key, or a write to one.
	Hit(key int)
	// Insert reports that a key has been stored. The size is the object's bytes, whatever the unit of the capacity,
	// or 1 if the trace has no sizes. With a capacity in objects it may be 0, as for a response without a body.
	Insert(key int, size int64)
	// Evict chooses a cached key, forgets it and returns it. Remove is not called for that key.
	Evict() int
	// Remove reports that a cached key has left for another reason: it was deleted, expired or outgrew the cache.
	Remove(key int)
}

// Resizer is a [Policy] that wants to know when a write changes the size of a cached object, under a capacity in
// bytes. Resize comes after the write's Hit, and before any Evict that it makes necessary.
type Resizer interface {
	Resize(key int, size int64)
}

// Config describes the cache of one run.
type Config struct {
	// Capacity is in objects, or in bytes if InBytes is set. A percentage has been turned into objects, and
	// on a sample of the keys the capacity has been scaled to match.
	Capacity int64
	InBytes  bool
	// Seed follows from the run's seed. A policy that draws its random numbers from it gives repeatable results.
	Seed uint64
}

// Cache is a whole cache, which keeps its own contents. A read is a Get, and after a miss a Set. A write is a Set.
//
// The run fails if Get finds a key that was never set or has been deleted, or if the hits prove that the cache held
// more than its capacity after any Set. To that end, a last round of Gets, which is not scored, asks for every key.
//
// A Cache that is an [io.Closer] is closed when its run ends.
type Cache interface {
	// Get reports whether the key is cached.
	Get(key int) bool
	// Set offers a key, which the cache may decline. The weight is how much of the capacity it takes: its bytes, or 1
	// if the capacity is in objects. Any evictions must be over when Set returns.
	Set(key int, weight int64)
}

// Deleter is a [Cache] that can play a log with deletes or expiry. The harness keeps the log's time, and deletes
// what expires. It also deletes an object that has outgrown the whole cache.
type Deleter interface {
	// Delete takes a key out, if it is still cached.
	Delete(key int)
}
