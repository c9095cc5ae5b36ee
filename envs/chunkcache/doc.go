// Package chunkcache registers chunkcache-v0, which asks how many chunks of the
// requested object to admit:
//
//	import _ "github.com/cachegym/cachegym/envs/chunkcache"
//
// It is the MDP of "DeepChunk: Deep Q-Learning for Chunk-based Caching in
// Data Processing Networks". With observation=candidates it asks instead whose
// chunks to drop. docs/environments/chunkcache.md describes both.
package chunkcache
