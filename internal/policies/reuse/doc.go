// Package reuse predicts how soon an object will be wanted again. It is the one core of the learned
// policies: it has an object's history, the hazard table, the watches that yield training samples, and the score
//
//	log(hits per unit of time held) + log(cost of a miss) − log(size).
//
// A shell says what an object is, which objects may be evicted now, and what a miss costs. The packages
// slots, chunks and prefixes are shells, and shell_test.go builds a small one.
//
// # Use
//
// The core knows objects by their [Handle], and holds neither keys nor values. The shell maps its keys to
// handles, and Config.Forget tells it when to delete one.
//
//	handle, _ := core.Request(handles[key], hash, size) // None for a key with no handle
//	handles[key] = handle
//	if !core.Cached.Has(handle) {
//		core.Admit(handle)
//	}
//	core.EndRequest()
//	for isOverCapacity() {
//		core.Evict(core.Victim(network, evictable()))
//	}
//
// For a trainer, a shell calls [Core.Describe] in place of Victim, and passes on the samples that
// Config.Learn receives. Where one request is for several objects, it calls [Core.RequestParts].
//
// # Time
//
// The clock counts requests, in 64 bits. Ages, gaps and horizons are in units, where one
// unit is as many requests as the cache holds objects. With a sized capacity C and a mean
// request of size s, a unit is C/s requests. One network therefore serves every capacity.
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
// The network predicts logit V for several horizons at once; the slot caches' go from ½
// to 512 units. The score takes the maximum of log rate(H) over them, since the cache is
// free to give up early or late. The candidate with the lowest score is evicted.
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
// with, and the present traffic. The rates among them come from the table of package hazard. The sets
// differ in what they store of an object, as they trade memory and time for misses.
//
// # Memory
//
// The core has a handle and a record for each cached object, and for some that are not cached,
// which are called ghosts. It keeps Config.History ghosts for each object that the cache has room
// for: as many as it holds, or as would fit at the mean size if that is more. It also keeps the
// ghosts that a simulated LRU holds or that are being watched. Each miss forgets a few of any others, the
// oldest first.
//
// With the [Compact] features, only watched ghosts keep their handles. The others become digests of
// 16 bytes, which are found by the hash of their key.
//
// All other tables are fixed, or grow with the number of records. Tables are reused and never
// shrink, so memory follows the largest capacity that the core has had, however many requests
// or keys go by.
package reuse
