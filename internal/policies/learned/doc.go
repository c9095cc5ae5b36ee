// Package learned is the core of the learned eviction policy. It keeps the books of one
// cache, describes a few candidates for eviction, and lets a network choose among them.
// The environment slotcache-sampled-v0 and the package cache are shells around it.
//
// # Use
//
// The policy knows objects by their [Handle], and holds neither keys nor values. The
// caller maps its keys to handles, and Config.Forget tells it when to delete one. A handle
// outlives its object's eviction, so use [Policy.Cached] to know whether to keep the value.
//
//	handle, hit := policy.Request(handles[key], hash, size) // None for a key with no handle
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
// and a change of capacity. A trainer calls [Policy.Candidates] in place of Victim, and learns
// from the [Sample] values that Config.Learn receives. A large live cache calls [Chooser.Victim],
// which is faster. An [Index] can stand in for the map.
//
// # Time
//
// The clock counts requests, in 64 bits. Ages, gaps and horizons are in units, where one
// unit is as many requests as the cache holds objects. With a capacity C in bytes and a mean
// request of s bytes, a unit is C/s requests. One network therefore serves every capacity.
//
// # The value of keeping an object
//
// Let T be the time to an object's next request. For a horizon H its value is
//
//	V(H) = E[exp(−T/H)].
//
// Suppose that the object is held until it is requested, or until a deadline that is drawn
// from an exponential law with mean H. It then gives a hit with probability V, and is held
// for H·(1 − V) on average. So its hits for each unit of time held are
//
//	rate(H) = V / (H·(1 − V)),   and   log rate(H) = logit V − log H.
//
// The network predicts logit V for several horizons at once; the shipped ones go from ½
// to 512 units. A candidate's score is the maximum of log rate(H) over them, since the
// cache is free to give up early or late. When the capacity is in bytes and the aim is
// fewer misses, log(size) is subtracted. The candidate with the lowest score is evicted.
// This is the hit density of LHD (Beckmann, Chen and Cidon, NSDI 2018), with a network in
// place of its histograms.
//
// # Learning
//
// V is learned by temporal differences. A [Watcher] follows an object for a span S. If the
// object is requested after t ≤ S, the target is exp(−t/H). Otherwise it is
//
//	exp(−S/H) · V(the object's features after S).
//
// Raising a reward or a discount to the power p turns it into that for the horizon H/p, so
// one sample trains all the horizons. Requests do not depend on what is cached, so an object
// can be watched after its eviction, and learning needs no exploration.
//
// # Features
//
// A [FeatureSet] lists them. They describe the object's own requests, the traffic that it came
// with, and the present traffic. The rates come from tables of hazards: how often objects of
// each class and age have lately come back. With h the hazard and w the width of each age bin,
// and s the probability that an object gets as far as that bin, they hold the logarithm of
//
//	max over later ages of  Σ s·h·d / Σ s·d,   where d = w / (1 + h·w).
//
// That is the Gittins index of keeping the object. The tables count every request, so they
// follow a change in the workload long before the network could.
//
// # Candidates and the guard
//
// A few candidates are chosen by rule, such as the least recently used and the last one
// admitted, and Config.Draws more from the whole cache. With the packed features, a few of those are
// the runners-up of the last eviction. An eviction thus costs the same at any capacity.
//
// A shadow LRU runs beside the cache. With Config.Guard, while the shadow has over
// 1% fewer misses, only the least recently used object and those that the shadow does not
// hold may be evicted. With the packed features a deficit is written off in time, and the
// margin is narrower from then on.
//
// # Memory
//
// The policy has a handle and a record for each cached object, and for some that are not cached,
// which are called ghosts. It keeps Config.History ghosts for each object that the cache has room
// for: as many as it holds, or as would fit at the mean size if that is more. It also keeps the
// ghosts that the shadow holds or that are being watched. Each miss forgets a few of any others, the
// oldest first.
//
// With the [Compact] features, only watched ghosts keep their handles. The others become digests of
// 16 bytes, which are found by the hash of their key.
//
// All other tables are fixed, or grow with the number of records. Tables are reused and never
// shrink, so memory follows the largest capacity that the policy has had, however many requests
// or keys go by.
package learned
