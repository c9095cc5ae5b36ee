// Package prefixcache registers prefixcache-v0, which asks what a language model's server should evict from its
// cache of prompts' KV blocks:
//
//	import _ "github.com/cachegym/cachegym/envs/prefixcache"
//
// docs/environments/prefixcache.md describes it.
package prefixcache
