// Package icn registers icn-v0, which asks where to route a request and what to
// cache in a network of routers:
//
//	import _ "github.com/cachegym/cachegym/envs/icn"
//
// It is the MDP of "Q-caching: an integrated reinforcement-learning approach for
// caching and routing in information-centric networks". docs/environments/icn.md describes it.
package icn
