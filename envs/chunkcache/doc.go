// Package chunkcache registers chunkcache-v0, which asks how many chunks of the
// requested object to admit. Import it for that effect.
//
// It is the MDP of "DeepChunk: Deep Q-Learning for Chunk-based Caching in
// Data Processing Networks". docs/chunkcache.md describes it.
package chunkcache
