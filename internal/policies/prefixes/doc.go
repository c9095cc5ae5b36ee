// Package prefixes is the shell of package reuse for a language model's prefix cache.
//
// An object is a run: a stretch of blocks, each the parent of the next, whose last two requests were the same. The
// runs form a radix tree. A prompt that ends or turns away inside a run splits it, and neighbours whose histories
// have become alike are joined again. A conversation is therefore two runs: the blocks that its last prompt added,
// and all those before.
//
// The cache holds a start of each run, or none of it. Only a leaf may be evicted, from its end: a cached run with
// no cached child, which the present prompt does not have. A run saves as many blocks as it takes, so its length
// has no part in the score.
//
//	hits := policy.Serve(path, fields)
//	for policy.NeedsRoom() {
//		candidates := policy.Candidates(places)
//		policy.Core().Describe(candidates, features)
//		policy.Evict(candidates[chosen])
//	}
//
// python/src/cachegym/engines has the same policy in NumPy.
package prefixes
