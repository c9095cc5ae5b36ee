// Package chunks is DeepChunk's cache node (Wang, Li, Lan and Aggarwal,
// "DeepChunk: Deep Q-Learning for Chunk-based Caching in Data Processing Networks"). The
// environment chunkcache-v0 and the package proxy both run it.
//
// A node holds a prefix of each object: its first few chunks. [Prefixes] keeps those counts,
// and [Service] is the timing model that says what a request costs. There are two ways to decide.
//
// # Choosing how many chunks to admit
//
// [Node] is the paper's. On each request a policy says how many more chunks to admit, and
// room is made from the tails of the least recently requested objects.
//
//	node.Request(handle, object)
//	node.Observe(&service, features)
//	node.Admit(handle, min(act(features), node.Room(handle, object)), chunks.TrailingChunks)
//	for _, change := range node.Changes() { ... } // store and delete those chunks
//
// [Baselines] lists the rules that need no training.
//
// There is no catalogue. The caller names each object by a small integer, and describes it
// when it is requested. Tables grow to the highest handle, and [Node.Forget] frees a handle
// for another object, so memory follows the objects that the caller chooses to remember.
//
// # Choosing whose chunks to drop
//
// [Policy] is that of the preset dqn. It counts every missing chunk as admitted, and then
// drops the least valuable tails until the cache fits. Those may be the new chunks themselves,
// so nothing need be stored before the loop ends. The policy issues the handles, and
// Config.Forget says when to delete one.
//
//	network, err := reuse.Blended.LoadNetwork(chunks.StartWeights, chunks.EnvID)
//	...
//	handle = policy.Request(handle, object) // None for a key with no handle
//	for policy.NeedsRoom() {
//		change := policy.Drop(policy.Victim(network)) // delete those chunks, if they are stored
//	}
//	keep := policy.Held(handle) // store this many
//
// A node that starts with chunks on its disk calls [Policy.Restore] for each object. The environment and the proxy,
// whose models may be learning, call [Policy.Candidates] in place of Victim, and pass on the samples that
// Config.Learn receives.
//
// # The value of a chunk
//
// A cached chunk earns its gain, [Service.LastGain], at its object's next request. A chunk that
// was dropped can be admitted again at that request, so nothing later matters. That gain is the cost of a miss
// in the score of [reuse.Core], around which the policy is a shell. The candidate of the lowest score loses its
// [Service.Tail]. Gains never rise along an object, so its last chunk is always its least valuable.
//
// # Bytes
//
// Room is counted in chunks, of which an object's last may take only its share: see [Object.Extent]. With
// [Service.SavesBytes] every byte is worth the same, and a guard stands between the network and the cache,
// which then follows the network or LRU, whichever has lately fetched less.
//
// # Cost
//
// A drop scores [Places] candidates at any capacity. A gain has few steps, so each request leads
// to a few drops on average, however long its object is. Beside the cached objects, a policy
// remembers a number of others and of past requests that is in proportion to its capacity.
package chunks
