// Package slots is the shell around [reuse.Core] for a cache of whole objects. It tracks the contents, draws a few
// candidates for each eviction, and guards against doing worse than LRU. The environment slotcache-sampled-v0 and
// the package cache both run it.
//
// # Use
//
// The caller maps its keys to handles, for which an [Index] can serve. A handle outlives its object's eviction,
// so use [Policy.Cached] to know whether to keep the value.
//
//	handle, hit := policy.Request(handles[key], hash, size, cost) // None for a key with no handle
//	handles[key] = handle
//	for policy.NeedsRoom() {
//		victim := policy.Victim(network)
//		policy.Evict(victim)
//		dropValue(victim)
//	}
//	if !hit && policy.Cached(handle) {
//		storeValue(handle)
//	}
//
// [Policy.Write], [Policy.Remove], [Policy.SetSize] and [Policy.Resize] follow writes, deletes, updates
// and a change of capacity. A trainer calls [Policy.Candidates] in place of Victim. A large live cache
// calls [Chooser.Victim], which is faster.
//
// # Candidates and the guard
//
// A few candidates are chosen by rule, such as the least recently used and the last one
// admitted, and Config.Draws more from the whole cache. With the packed features, a few of those are
// the runners-up of the last eviction. An eviction thus costs the same at any capacity.
//
// A shadow LRU runs beside the cache. With Config.Guard, while the shadow's misses cost over
// 1% less, only the least recently used object and those that the shadow does not
// hold may be evicted. With the packed features a deficit is written off in time, and the
// margin is narrower from then on.
package slots
