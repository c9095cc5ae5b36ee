// Package chunks is the core of DeepChunk's cache node (Wang, Li, Lan and Aggarwal,
// "DeepChunk: Deep Q-Learning for Chunk-based Caching in Data Processing Networks"). The
// environment chunkcache-v0 is a shell around it.
//
// A node holds a prefix of each object: its first few chunks. On each request a policy
// says how many more to admit, and room is made from the tails of the least recently
// requested objects.
//
//	node.Request(handle, object)
//	node.Observe(&service, features)
//	node.Admit(handle, min(act(features), node.Room(handle, object)), chunks.TrailingChunks)
//	for _, change := range node.Changes() { ... } // store and delete those chunks
//
// [Prefixes] keeps those books, [Service] is the timing model that says what a request
// costs, and [Node.Observe] writes the compact [Features] that a learned policy decides on.
//
// There is no catalogue. The caller names each object by a small integer, and describes it
// when it is requested. Tables grow to the highest handle, and [Node.Forget] frees a handle
// for another object, so memory follows the objects that the caller chooses to remember.
package chunks
