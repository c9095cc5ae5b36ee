// Package slotcache registers two environments that ask which cached object to evict:
//
//	import _ "github.com/cachegym/cachegym/envs/slotcache"
//
// slotcache-v0 is the MDP of "RL-based caching in a file system", in which the
// agent sees every slot. slotcache-sampled-v0 shows it a short list of
// candidates, so that a step costs the same at any capacity.
//
// docs/environments/slotcache.md describes both.
package slotcache
